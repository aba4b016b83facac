//! The operators of terms as `:- op` has left them. They affect reading alone: answers keep the fixed ones.

use std::collections::HashMap;

use crate::notation::{Operator, Priority, SIGN};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fixity {
    Prefix,
    Infix,
    Postfix,
}

/// How tightly an operator binds, and the loosest operand that it takes on each side.
#[derive(Clone, Copy)]
pub struct Binding {
    pub priority: Priority,
    pub left: Priority,
    pub right: Priority,
    pub declared: bool,
}

/// By name and fixity. Priority 0 takes an operator away.
#[derive(Default)]
pub struct Operators(HashMap<String, [Option<Binding>; 3]>);

impl Operators {
    /// Does nothing unless `kind` is one of Prolog's seven.
    pub fn declare(&mut self, priority: Priority, kind: &str, name: &str) {
        let fixity = match kind {
            "fx" | "fy" => Fixity::Prefix,
            "xfx" | "xfy" | "yfx" => Fixity::Infix,
            "xf" | "yf" => Fixity::Postfix,
            _ => return,
        };
        let side = |level: bool| priority.saturating_sub((!level).into());
        let (left, right) = (side(kind.starts_with('y')), side(kind.ends_with('y')));
        self.0.entry(name.into()).or_default()[fixity as usize] =
            Some(Binding { priority, left, right, declared: true });
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn declares(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|all| all.iter().flatten().any(|binding| binding.priority > 0))
    }

    #[inline]
    pub fn find(&self, name: &str, fixity: Fixity) -> Option<Binding> {
        if !self.is_empty()
            && let Some(declared) = self.0.get(name).and_then(|all| all[fixity as usize])
        {
            return (declared.priority > 0).then_some(declared);
        }
        let (priority, left, right) = match (fixity, name) {
            (Fixity::Prefix, "-" | "+" | "\\") => (SIGN, 0, SIGN),
            (Fixity::Prefix, "\\+") => (900, 0, 900),
            (Fixity::Infix, "xor") => (500, 500, 499),
            (Fixity::Infix, "-->") => (1200, 1199, 1199),
            (Fixity::Infix, _) => {
                Operator::named(name).map(|fixed| (fixed.priority, fixed.left, fixed.right))?
            }
            _ => return None,
        };
        Some(Binding { priority, left, right, declared: false })
    }
}
