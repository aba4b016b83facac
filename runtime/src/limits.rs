//! The fixed limits on input. `docs/limits.md` states them for users.

/// What one query or compilation may hold, unless the caller says otherwise.
pub const DEFAULT_MEMORY: usize = 2 << 30;
pub const SOURCE_BYTES: usize = 1 << 29;
/// Levels of brackets, connectives, quantifiers and modalities. A list's elements do not count.
pub const NESTING: usize = 200_000;
pub const ARITY: usize = 4096;
/// Distinct variables in one formula.
pub const VARIABLES: usize = 16_384;
pub const MAX_INTEGER: i64 = (1 << 60) - 1;
pub const MIN_INTEGER: i64 = -(1 << 60);
/// A modality whose automaton would be larger runs on the closure fallback.
pub const AUTOMATON_STATES: usize = 4096;
/// Arguments of a predicate or parameter that the compiler adds. Formulas within the limits above fit.
pub const COMPILED_ARITY: usize = VARIABLES + ARITY;
/// Literals and conditions in one clause. The compiler splits longer ones.
pub const CLAUSE_ITEMS: usize = 256;
/// Operands in the code of one clause.
pub const CLAUSE_OPERANDS: usize = 1 << 24;
