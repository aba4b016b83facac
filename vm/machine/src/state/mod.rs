//! One machine's state, and the helpers that its steps share. No file in this folder but this one names `Machine`.

mod agenda;
pub mod blocks;
pub mod builtins;
pub mod choices;
pub mod ledger;
pub mod questions;
pub mod row_index;
pub mod rules;
mod savings;
pub mod search;
pub mod sets;
pub mod tables;

use mmlp_runtime::budget::Exhausted;

use self::builtins::Builtins;
use self::choices::Choices;
use self::questions::Questions;
use self::row_index::RowIndexes;
use self::search::{Call, Search};
use self::sets::Sets;
use self::tables::Tables;
use crate::certificates::Certificates;
use crate::code::{Code, Position, Redo, fixed};
use crate::plan::{OPEN_GOAL, Plan, Strategy};
use crate::store::{Address, Cell, Kind, Store};
use mmlp_engine::answer::Answer;
use mmlp_engine::{Board, Ending, Statistics};

/// The words that a short run may take without any collection.
const FIRST_NURSERY: Address = 1 << 17;

/// Why the interpreter has stopped.
#[derive(Clone, Copy)]
pub enum Pause {
    /// The fuel or the heap has run low. So many registers are live.
    Poll {
        live: u32,
    },
    Exhausted,
    Fault,
}

pub struct Machine<'a> {
    pub store: Store,
    pub continuation: Cell,
    pub fuel: i64,
    /// A heap top past this calls the collector.
    pub heap_trigger: Address,
    pub choices: Choices,
    pub code: Code<'a>,
    pub resume: Position,
    pub pause: Pause,
    pub plan: Plan<'a>,
    pub strategy: Strategy,
    pub board: &'a dyn Board,
    pub certificates: Certificates<'a>,
    pub tables: Tables,
    pub sets: Sets<'a>,
    pub search: Search,
    pub row_indexes: RowIndexes,
    pub builtins: Builtins,
    pub questions: Questions<'a>,
    pub round: u32,
    pub depth_limit: i64,
    /// Whether this round has left out anything for a bound's sake.
    pub cut_off: bool,
    /// Whether a proof ended with a built-in still waiting.
    pub floundered: bool,
    /// Whether a certificate between known worlds has ever had to wait.
    pub needs_detours: bool,
    pub has_answers: bool,
    pub repeated_answers: u64,
    /// An answer that the board did not cover when last asked.
    pub last_unknown: Answer,
    /// All the fuel burnt, and the part of it that was not for calls.
    pub spent: u64,
    pub charged: u64,
    /// The fuel burnt when this round began, and in the one before.
    pub round_costs: (u64, u64),
    pub depth_step: i64,
    pub heap_peak: Address,
    pub collections: u64,
}

impl<'a> Machine<'a> {
    pub fn new(
        plan: Plan<'a>,
        strategy: Strategy,
        board: &'a dyn Board,
        call: Option<Call>,
    ) -> Result<Self, Exhausted> {
        let (mut store, object) = (Store::new(plan.problem.budget)?, plan.problem.object);
        store.shapes.labels = plan.labels.terms().cloned();
        let mut machine = Self {
            continuation: Cell::NIL,
            fuel: 0,
            heap_trigger: store.top + FIRST_NURSERY,
            heap_peak: store.top,
            store,
            choices: Choices::default(),
            code: Code::default(),
            resume: fixed::FAIL,
            pause: Pause::Fault,
            plan,
            strategy,
            board,
            certificates: Certificates::new(
                &object.theory.module,
                &object.automata,
                &plan.layout.labels,
                plan.problem.budget,
            ),
            tables: Tables::default(),
            sets: Sets::default(),
            search: Search { call, ..Search::default() },
            row_indexes: RowIndexes::default(),
            builtins: Builtins::default(),
            questions: Questions::default(),
            round: 0,
            depth_limit: OPEN_GOAL,
            cut_off: false,
            floundered: false,
            needs_detours: false,
            has_answers: false,
            repeated_answers: 0,
            last_unknown: Answer::default(),
            spent: 0,
            charged: 0,
            round_costs: (0, 0),
            depth_step: OPEN_GOAL,
            collections: 0,
        };
        machine.link();
        machine.choices.push(&mut machine.store, fixed::EXHAUSTED, 1, Cell::NIL);
        machine.begin_round();
        // Linking the start is charged before any quantum, so no quantum accounts for it.
        machine.spent = machine.charged;
        Ok(machine)
    }

    pub fn bytes(&self) -> usize {
        let heap = (self.heap_peak - self.store.heap_start) as usize * size_of::<Cell>();
        heap + self.store.bytes()
            + self.choices.bytes()
            + self.code.bytes()
            + self.tables.bytes()
            + self.sets.bytes()
            + self.search.bytes()
            + self.builtins.bytes()
            + self.questions.bytes()
    }

    /// Adds this machine's figures.
    pub fn count(&self, total: &mut Statistics) {
        total.inferences += self.spent.saturating_sub(self.charged);
        total.choice_points += self.choices.made - 1;
        total.certificate_lookups += self.certificates.lookups;
        total.worlds = total.worlds.max(self.store.worlds + 1);
        total.tables += self.tables.count() as u64;
        total.no_value = total.no_value.or(self.builtins.no_value);
        total.collections += self.collections;
    }

    /// Accounts for work other than calls.
    #[inline(always)]
    pub fn charge(&mut self, fuel: i64) {
        self.fuel -= fuel;
        self.charged += fuel as u64;
    }

    pub fn proceed_if(succeeded: bool) -> Position {
        if succeeded { fixed::PROCEED } else { fixed::FAIL }
    }

    pub fn abandon(&mut self, ending: Ending) -> Position {
        self.store.stop(ending);
        fixed::FAIL
    }

    pub fn registers(&self, count: u32) -> Vec<Cell> {
        (0..count).map(|register| self.store.memory.load(register)).collect()
    }

    pub fn load_registers(&mut self, cells: &[Cell]) {
        (0..).zip(cells).for_each(|(register, &cell)| self.store.memory.set(register, cell));
    }

    /// Leaves a native choice point. `state` takes the place of the registers, so it begins with a world.
    pub fn choose(&mut self, redo: Redo, state: &[Cell]) {
        self.load_registers(state);
        self.choices.push(&mut self.store, fixed::redo(redo), state.len() as u32, self.continuation);
    }

    /// Removes the native choice point just returned to, and gives its state.
    pub fn take_choice<const N: usize>(&mut self) -> [Cell; N] {
        self.choices.pop(&mut self.store);
        std::array::from_fn(|register| self.store.memory.load(register as Address))
    }

    pub fn push_frame(&mut self, resume: Position, slots: &[Cell]) {
        let mut cells = [self.continuation; 4];
        cells[1..1 + slots.len()].copy_from_slice(slots);
        self.continuation =
            self.store.build(Cell::header(Kind::Frame, resume, slots.len() + 1), &cells[..=slots.len()]);
    }

    pub fn pop_frame<const N: usize>(&mut self) -> [Cell; N] {
        let (memory, frame) = (self.store.memory, self.continuation.address());
        self.continuation = memory.at(frame, 1);
        std::array::from_fn(|slot| memory.resolve(memory.at(frame, 2 + slot)))
    }
}
