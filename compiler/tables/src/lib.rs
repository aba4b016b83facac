//! Tables of facts, as people save them.
