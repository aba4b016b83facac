//! A clause on its way through the selection code, with what is known of it so far.

use mmlp_runtime::builtin::Builtin;
use mmlp_runtime::clause::{Clause, Item, Literal, Pattern, PatternId, Patterns};
use mmlp_runtime::instruction::Register;
use mmlp_runtime::term::TermId;

/// The position of a question and the number of one of its built-ins, with that built-in's truth.
pub type Shown = ((usize, usize), bool);

#[derive(Clone)]
pub struct Candidate<'a> {
    /// Its position among the procedure's entries.
    pub number: usize,
    pub clause: &'a Clause,
    /// The position of the literal entered; none for a start.
    pub head: Option<usize>,
    /// What remains to be unified with the goal.
    pub equations: Vec<(Register, PatternId)>,
    /// The structures that have been taken apart. Their parts are among the equations.
    pub opened: Vec<(Register, PatternId)>,
    /// Parts of its ground arguments. They guide the selection, and the whole is still unified.
    pub ground_parts: Vec<(Register, TermId)>,
    /// The positions of conditions already known to hold.
    pub settled: Vec<usize>,
    /// What is known of its open questions.
    pub shown: Vec<Shown>,
    pub specialised: bool,
}

impl<'a> Candidate<'a> {
    pub fn new(number: usize, clause: &'a Clause, head: Option<usize>) -> Self {
        let mut candidate = Self {
            number,
            clause,
            head,
            equations: Vec::new(),
            opened: Vec::new(),
            ground_parts: Vec::new(),
            settled: Vec::new(),
            shown: Vec::new(),
            specialised: false,
        };
        if let Some(literal) = candidate.head_literal() {
            let patterns = std::iter::once(&literal.world).chain(&literal.arguments);
            candidate.equations = (0..).map(Register).zip(patterns.copied()).collect();
        }
        candidate
    }

    /// Where the body begins by giving an argument a structure, reads that as part of the head.
    pub fn absorb_equations(&mut self, patterns: &Patterns) {
        let items = self.clause.items.iter().enumerate().filter(|item| Some(item.0) != self.head);
        for (position, item) in items {
            let &Item::Builtin(Builtin::Same, left, right) = item else { break };
            for (variable, term) in [(left, right), (right, left)] {
                if let Some(&(register, _)) = self.equations.iter().find(|equation| equation.1 == variable)
                    && patterns[variable] == Pattern::Variable
                    && matches!(patterns[term], Pattern::Ground(_) | Pattern::Apply { .. })
                {
                    self.equations.push((register, term));
                    self.settled.push(position);
                }
            }
        }
    }

    /// The first pattern other than a variable that the register must match.
    pub fn structure_at(&self, patterns: &Patterns, register: Register) -> Option<PatternId> {
        let mut own =
            self.equations.iter().filter(|equation| equation.0 == register).map(|equation| equation.1);
        own.find(|&id| patterns[id] != Pattern::Variable)
    }

    /// Notes that the register's structure, if the clause has one there, has its arguments in `parts`.
    pub fn take_apart(
        &mut self,
        patterns: &Patterns,
        register: Register,
        parts: impl Iterator<Item = Register>,
    ) {
        if let Some(id) = self.structure_at(patterns, register)
            && let Pattern::Apply { arguments, .. } = &patterns[id]
        {
            self.equations.retain(|&equation| equation != (register, id));
            self.equations.extend(parts.zip(arguments.iter().copied()));
            self.opened.push((register, id));
            self.specialised = true;
        }
    }

    /// Equal for two candidates from one point of the selection code if they need the same code.
    pub fn progress(&self) -> (usize, &[usize], &[Shown]) {
        (self.number, &self.settled, &self.shown)
    }

    pub fn shown_truth(&self, position: usize, number: usize) -> Option<bool> {
        self.shown.iter().find(|shown| shown.0 == (position, number)).map(|shown| shown.1)
    }

    pub fn head_literal(&self) -> Option<&'a Literal> {
        self.clause.literals().find(|literal| Some(literal.0) == self.head).map(|literal| literal.1)
    }

    /// The subgoals in source order, except that a new start comes last. A rule that is entered in its body
    /// refutes its head first, since the branch often closes that goal and binds the rest.
    pub fn body(&self) -> Vec<&'a Item> {
        let open = |position: &usize| Some(*position) != self.head && !self.settled.contains(position);
        let mut body: Vec<_> =
            (0..self.clause.items.len()).filter(open).map(|at| &self.clause.items[at]).collect();
        let backward = self.head_literal().is_some_and(|head| !head.goal.positive);
        body.sort_by_key(|item| match item {
            Item::Literal(literal) if literal.goal.complement().denied_child().is_some() => 2,
            Item::Literal(literal) if backward && literal.goal.positive => 0,
            _ => 1,
        });
        body
    }
}
