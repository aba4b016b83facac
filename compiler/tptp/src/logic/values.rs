//! The values of the properties in a logic specification.

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Domains {
    Constant,
    Cumulative,
    Decreasing,
    Varying,
}

impl Domains {
    pub const NAMES: &str = "`constant`, `cumulative`, `decreasing` or `varying`";

    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "constant" => Self::Constant,
            "cumulative" => Self::Cumulative,
            "decreasing" => Self::Decreasing,
            "varying" => Self::Varying,
            _ => return None,
        })
    }
}

/// Whether a formula holds at one world or at all, and whether a term's value lies in each world's domain
/// or only in their union.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Reach {
    Local,
    Global,
}

impl Reach {
    pub fn named(name: &str) -> Option<Self> {
        match name.trim_start_matches('$') {
            "local" => Some(Self::Local),
            "global" => Some(Self::Global),
            _ => None,
        }
    }
}

/// Whether a symbol means the same in every world.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Designation {
    Rigid,
    Flexible,
}
