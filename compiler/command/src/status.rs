//! Exit statuses.

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Status {
    Yes = 0,
    No = 1,
    Error = 2,
    /// A bound ran out, which is never reported as "no".
    Unknown = 3,
}

impl Status {
    /// Ends the process without running destructors, which are slow on a large program.
    pub fn exit(self) -> ! {
        std::process::exit(self as i32)
    }
}
