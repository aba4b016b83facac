//! Tables of facts, and requests that change them.
