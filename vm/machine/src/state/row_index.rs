//! The machine's terms as the indexes of rows see them.

use std::sync::Arc;

use mmlp_engine::facts::{Index, Key};
use mmlp_runtime::IdMap;
use mmlp_runtime::name::Name;

use crate::plan::ProcedureId;
use crate::store::{Cell, Store};

/// The indexes that this run has used, by procedure, segment and given arguments.
#[derive(Default)]
pub struct RowIndexes {
    pub numbers: IdMap<(ProcedureId, u32, u32), usize>,
    pub indexes: Vec<Arc<Index>>,
}

/// The key of the arguments in the registers.
pub fn key(store: &Store, arity: u32) -> Key {
    (0..arity.min(Key::ARGUMENTS)).fold(Key::default(), |key, position| {
        with_argument(key.at(position), store, store.memory.get(position + 1)).unwrap_or(key)
    })
}

/// None if a variable comes among the first symbols.
fn with_argument(mut key: Key, store: &Store, term: Cell) -> Option<Key> {
    let (mut next, mut pending) = (Some(term), Vec::new());
    for _ in 0..Key::SYMBOLS {
        let Some(term) = next.take().or_else(|| pending.pop()) else { break };
        let term = Some(store.memory.resolve(term)).filter(|term| !term.is_variable())?;
        key = if term.is_integer() {
            key.integer(term.value())
        } else {
            key.name(Name(store.functor(term).id()))
        };
        if term.is_compound() {
            let arguments = store.arguments(term).take(Key::SYMBOLS).rev();
            pending.extend(arguments.map(|address| store.memory.get(address)));
        }
    }
    Some(key)
}
