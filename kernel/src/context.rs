//! What evidence is checked against.

use crate::format::{FormulaId, Scheme, TermId};
use crate::question::{Asked, Value};
use crate::tables::Tables;

/// Closed formulas that hold at the root world, and a module. Each method copies what it returns into the
/// tables, so a check pays only for the facts that it looks at.
pub trait Program {
    /// Without those of `*`, which are implied.
    fn schemes(&mut self, tables: &mut Tables) -> Vec<Scheme>;

    fn statements(&mut self, tables: &mut Tables) -> Vec<FormulaId>;

    /// The statements that are not facts, in order. A fact is an atom under any number of boxes.
    fn rules(&mut self, tables: &mut Tables) -> Vec<FormulaId>;

    /// Facts among which are all whose atom is an instance of `atom`.
    fn facts(&mut self, tables: &mut Tables, atom: TermId) -> Vec<FormulaId>;
}

pub trait Questions {
    /// The arguments are ground.
    fn value(&mut self, tables: &mut Tables, asked: Asked) -> Option<&Value>;
}

pub struct Context<'a> {
    pub tables: &'a mut Tables,
    pub program: &'a mut dyn Program,
    pub questions: &'a mut dyn Questions,
    /// Closed formulas that count as part of the program.
    pub assumptions: &'a [FormulaId],
    /// Told how many more cases of a model were tried. The model is refused if this says so.
    pub is_interrupted: &'a dyn Fn(u64) -> bool,
}

impl Context<'_> {
    /// Every result of a question, if that is known.
    pub(crate) fn results(&mut self, asked: Asked) -> Option<Vec<TermId>> {
        let value = self.questions.value(self.tables, asked)?;
        value.complete.then(|| value.results.clone())
    }
}
