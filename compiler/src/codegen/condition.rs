//! The truth of a question made of built-ins, when only some of those have been decided.

/// A question's goal. Its built-ins are numbered.
pub enum Condition {
    Builtin(usize),
    /// Anything that selection cannot decide.
    Unknown,
    Not(Box<Condition>),
    /// A conjunction if one false part decides it, and a disjunction if one true part does.
    Junction {
        decisive: bool,
        parts: Vec<Condition>,
    },
}

impl Condition {
    pub fn truth(&self, known: &impl Fn(usize) -> Option<bool>) -> Option<bool> {
        match *self {
            Self::Builtin(number) => known(number),
            Self::Unknown => None,
            Self::Not(ref part) => part.truth(known).map(|truth| !truth),
            Self::Junction { decisive, ref parts } => {
                let mut otherwise = Some(!decisive);
                for part in parts {
                    match part.truth(known) {
                        Some(truth) if truth == decisive => return Some(decisive),
                        truth => otherwise = truth.and(otherwise),
                    }
                }
                otherwise
            }
        }
    }
}
