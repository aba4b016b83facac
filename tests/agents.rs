//! Modalities as terms.
