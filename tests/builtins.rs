//! The built-ins, in both engines and the kernel.
