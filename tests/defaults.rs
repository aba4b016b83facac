//! Defaults and collections.
