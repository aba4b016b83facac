//! Establishes, for loaded code, every condition that the machine relies on without checking.

use crate::clause::{Clause, Goal, Item, Pattern, PatternId, Predicate, Symbol};
use crate::code::{Procedure, Program};
use crate::instruction::{Instruction, Key, Operand, Register, Usage};
use crate::limits;
use crate::modality::ANY;
use crate::name::Name;
use crate::object::{Checked, require};
use crate::syntax::Syntax;
use crate::term::{Term, TermId};
use crate::theory::Theory;
use crate::{IdMap, IdSet};

impl Program {
    /// `theory` must have passed its own checks.
    pub fn verify(&self, theory: &Theory) -> Checked {
        let verifier = Verifier { program: self, syntax: &theory.syntax };
        verifier.patterns()?;
        for clause in &self.unit.clauses {
            // A question's clauses are numbered 0. A directive can ask one in a program that has no formula.
            let is_spare = theory.statements.is_empty() && theory.syntax.question_count() > 0;
            let count = theory.statements.len() + usize::from(is_spare);
            require((clause.statement as usize) < count, "a clause has no formula")?;
            verifier.clause(clause)?;
        }
        require(self.procedures.is_sorted_by(|a, b| a.goal < b.goal), "the procedures are out of order")?;
        let mut next_row = 0;
        for procedure in &self.procedures {
            if procedure.goal != Goal::START {
                verifier.goal(procedure.goal)?;
            }
            verifier.rows(procedure, &mut next_row)?;
            verifier.code(procedure)?;
        }
        Ok(())
    }
}

struct Verifier<'a> {
    program: &'a Program,
    syntax: &'a Syntax,
}

/// The registers that have values. The world and the arguments have theirs until the first call.
#[derive(Default)]
struct Initialised {
    after_call: bool,
    written: IdSet<u32>,
}

impl Verifier<'_> {
    fn name(&self, name: Name) -> Checked {
        require(name.0 < self.syntax.name_count(), "the code uses a name that is not there")
    }

    fn modality(&self, modality: Name) -> Checked {
        if modality == ANY && self.program.unit.labelled { Ok(()) } else { self.name(modality) }
    }

    fn term(&self, id: TermId) -> Checked {
        let (counts, payload) = (self.syntax.counts(), id.payload());
        let present = match id.tag() {
            TermId::CONSTANT => payload < counts.names,
            TermId::INTEGER => payload & 1 == 0 || payload >> 1 < counts.integers,
            TermId::COMPOUND => payload < counts.compounds,
            _ => false,
        };
        require(present, "the code uses a term that is not there")
    }

    fn functor(&self, symbol: Symbol, arity: usize) -> Checked {
        require(arity <= limits::COMPILED_ARITY, "a structure has too many arguments")?;
        match symbol {
            Symbol::Function(name) => self.name(name),
            Symbol::Child(modality) => {
                require(arity == 2, "a world is misshapen").and(self.modality(modality))
            }
            Symbol::Parameter(_) => Ok(()),
            Symbol::Instance { .. } | Symbol::Statement(_) => Err("the code records evidence"),
        }
    }

    fn structure(&self, symbol: Symbol, arity: usize) -> Checked {
        require(arity > 0 || matches!(symbol, Symbol::Parameter(_)), "a structure has no arguments")?;
        self.functor(symbol, arity)
    }

    fn goal(&self, goal: Goal) -> Checked {
        require(usize::from(goal.arity) <= limits::COMPILED_ARITY, "a goal has too many arguments")?;
        match goal.predicate {
            Predicate::Named(name) => self.name(name),
            Predicate::Child(modality) => {
                require(goal.arity == 1 || goal == Goal::REACH, "a goal is misshapen")
                    .and(self.modality(modality))
            }
            Predicate::Question(_) | Predicate::Case => Ok(()),
            Predicate::Start => Err("the code calls the start"),
            Predicate::Defined { in_query, .. } => require(!in_query, "the code belongs to a query"),
        }
    }

    fn pattern(&self, id: PatternId) -> Checked {
        require(id < self.program.unit.patterns.next(), "the code uses a pattern that is not there")
    }

    fn patterns(&self) -> Checked {
        let patterns = &self.program.unit.patterns;
        require(patterns.0.first() == Some(&Pattern::Root), "the root world is missing")?;
        patterns.0.iter().enumerate().try_for_each(|(position, pattern)| match pattern {
            Pattern::Root | Pattern::Variable => Ok(()),
            Pattern::Ground(term) => self.term(*term),
            Pattern::Answer(_) | Pattern::Rigid(_) => Err("the code belongs to a query"),
            Pattern::Apply { symbol, arguments, ground } => {
                self.structure(*symbol, arguments.len())?;
                require(arguments.iter().all(|id| (id.0 as usize) < position), "a pattern holds itself")?;
                require(
                    *ground == arguments.iter().all(|&id| patterns.is_ground(id)),
                    "a pattern is mislabelled",
                )
            }
        })
    }

    fn clause(&self, clause: &Clause) -> Checked {
        require(clause.items.len() + clause.accesses.len() <= limits::CLAUSE_ITEMS, "a clause is too long")?;
        clause.patterns().into_iter().try_for_each(|id| self.pattern(id))?;
        clause.accesses.iter().try_for_each(|access| self.modality(access.modality))?;
        clause.items.iter().try_for_each(|item| match item {
            Item::Literal(literal) => {
                require(
                    literal.arguments.len() == usize::from(literal.goal.arity),
                    "a literal is misshapen",
                )?;
                self.goal(literal.goal)
            }
            Item::Builtin(..) => Ok(()),
        })
    }

    fn rows(&self, procedure: &Procedure, next: &mut u32) -> Checked {
        for group in &procedure.rows {
            let fits = group.start == *next && group.start <= group.end;
            require(
                fits && group.end as usize <= self.program.rows.len(),
                "a table of facts is out of bounds",
            )?;
            *next = group.end;
            group.context.map_or(Ok(()), |modality| self.name(modality))?;
            for atom in (group.start..group.end).map(|position| self.program.row(position)) {
                self.term(atom)?;
                let arity = usize::from(procedure.goal.arity);
                let fits =
                    matches!(self.syntax.term(atom), Term::Apply(_, arguments) if arguments.len() == arity);
                require(fits, "a fact is in the wrong table")?;
            }
        }
        Ok(())
    }

    fn symbols(&self, instruction: &Instruction) -> Checked {
        match instruction {
            Instruction::Match { symbol, slots, .. } | Instruction::Build { symbol, slots, .. } => {
                self.structure(*symbol, slots.len())
            }
            Instruction::Call { goal, arguments, .. } | Instruction::Execute { goal, arguments } => {
                require(arguments.len() == usize::from(goal.arity) + 1, "a call has the wrong arguments")?;
                self.goal(*goal)
            }
            Instruction::Require(goal) => self.goal(*goal),
            Instruction::Certify { modality, .. } | Instruction::Exists { modality, .. } => {
                self.modality(*modality)
            }
            Instruction::Answer(..) | Instruction::Trace(_) => Err("the code belongs to a query"),
            Instruction::Try(labels) => require(labels.len() > 1, "a choice has no alternative"),
            Instruction::Switch { cases, .. } if !cases.is_sorted_by(|a, b| a.0 < b.0) => {
                Err("a switch's cases are out of order")
            }
            Instruction::Switch { cases, .. } => cases.iter().try_for_each(|case| match case.0 {
                Key::Functor(symbol, arity) => self.functor(symbol, arity.into()),
                Key::Root | Key::Integer(_) => Ok(()),
            }),
            _ => Ok(()),
        }
    }

    /// One pass suffices, since jumps go forward.
    fn code(&self, procedure: &Procedure) -> Checked {
        let first_spare = u32::from(procedure.goal.arity) + 1;
        // For each label jumped to, the spare registers that have values on every way there.
        let mut arrivals = IdMap::<u32, u128>::from_iter([(0, 0)]);
        let mut current: Option<Initialised> = None;
        for (position, instruction) in (0..).zip(&procedure.code) {
            let mut state = match (current.take(), arrivals.remove(&position)) {
                (Some(state), None) => state,
                (None, Some(kept)) => {
                    let written = (0..u128::BITS - kept.leading_zeros()).filter(|bit| kept >> bit & 1 == 1);
                    Initialised { after_call: false, written: written.map(|bit| first_spare + bit).collect() }
                }
                (None, None) => return Err("some code cannot be reached"),
                (Some(_), Some(_)) => return Err("a jump lands inside a clause"),
            };
            self.symbols(instruction)?;
            let mut instruction = instruction.clone();
            self.registers(&mut instruction, &mut state, first_spare)?;
            if instruction.falls_through() {
                current = Some(state);
                continue;
            }
            let (is_choice, is_rows) =
                (matches!(instruction, Instruction::Try(_)), instruction == Instruction::Rows);
            let labels = instruction.labels_mut();
            require(
                !state.after_call || (labels.is_empty() && !is_rows),
                "the arguments are used after a call",
            )?;
            let spare = state.written.iter().filter_map(|register| register.checked_sub(first_spare));
            let kept = spare.filter(|&bit| bit < Register::KEPT_BY_JUMPS).fold(0, |set, bit| set | 1 << bit);
            for (rank, label) in labels.into_iter().enumerate() {
                require(label.0 > position, "a jump goes backward")?;
                *arrivals.entry(label.0).or_insert(u128::MAX) &= if is_choice && rank > 0 { 0 } else { kept };
            }
        }
        require(current.is_none() && arrivals.is_empty(), "the code runs past its end")
    }

    fn registers(&self, instruction: &mut Instruction, state: &mut Initialised, first_spare: u32) -> Checked {
        let touch = |state: &mut Initialised, register: Register, usage| {
            require(register.0 < Register::COUNT, "a register is out of range")?;
            if usage == Usage::Write {
                state.written.insert(register.0);
            }
            let has_value =
                state.written.contains(&register.0) || (!state.after_call && register.0 < first_spare);
            require(has_value, "a register is read before it is written")
        };
        let mut verdict = Ok(());
        instruction.visit_operands(|operand| {
            verdict = verdict.and_then(|()| match operand {
                Operand::Register(register, usage) => touch(state, *register, usage),
                Operand::Term(id) => self.term(id),
                Operand::Constant(id) => {
                    self.pattern(id)?;
                    require(self.program.unit.patterns.is_ground(id), "a constant has variables")
                }
            });
        });
        if let Instruction::Call { saved, .. } = instruction {
            require(saved.len() < Register::COUNT as usize, "a frame is too large")?;
            saved.iter().try_for_each(|pair| touch(state, pair.0, Usage::Read))?;
            *state = Initialised { after_call: true, written: IdSet::default() };
            saved.iter().try_for_each(|pair| touch(state, pair.1, Usage::Write))?;
        }
        verdict
    }
}
