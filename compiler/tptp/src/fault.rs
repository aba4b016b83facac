//! What stops the reading of one formula.

use mmlp_runtime::budget::Exhausted;

/// Bytes of one of the problem's files.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub file: u16,
    pub start: u32,
    pub end: u32,
}

pub struct Remark {
    pub span: Span,
    pub message: String,
    pub help: Option<&'static str>,
}

pub enum Fault {
    Invalid(Box<Remark>),
    /// Valid TPTP that has no encoding here.
    Inappropriate(Box<Remark>),
    Exhausted(Exhausted),
}

impl Span {
    pub fn remark(self, message: impl Into<String>, help: Option<&'static str>) -> Remark {
        Remark { span: self, message: message.into(), help }
    }

    pub fn invalid(self, message: impl Into<String>) -> Fault {
        self.remark(message, None).into()
    }

    /// `feature` completes "... is not supported".
    pub fn unsupported(self, feature: impl AsRef<str>) -> Fault {
        Fault::Inappropriate(Box::new(self.remark(format!("{} is not supported", feature.as_ref()), None)))
    }
}

impl From<Remark> for Fault {
    fn from(remark: Remark) -> Self {
        Self::Invalid(Box::new(remark))
    }
}

impl From<Exhausted> for Fault {
    fn from(exhausted: Exhausted) -> Self {
        Self::Exhausted(exhausted)
    }
}
