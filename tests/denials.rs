//! The reasons for a "no", and answers that rest on a contradiction.
