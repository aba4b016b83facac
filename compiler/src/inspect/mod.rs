//! The listing of `mmlpc inspect`: each procedure's bytecode, then each modality's automaton.

mod automata;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

use mmlp_runtime::clause::{Goal, Pattern, PatternId, Predicate, Symbol};
use mmlp_runtime::code::Procedure;
use mmlp_runtime::instruction::{Input, Instruction, Key, Label, Slot, Test};
use mmlp_runtime::modality::ANY;
use mmlp_runtime::name::Name;
use mmlp_runtime::object::Object;
use mmlp_runtime::term::{Term, TermId};

use mmlp_syntax::print;

/// A constant with more symbols than this is abridged.
const LONGEST_CONSTANT: usize = 40;
const DEEPEST_CONSTANT: u32 = 3;

pub fn inspect(object: &Object, out: &mut dyn Write) -> io::Result<()> {
    let listing = Listing(object);
    for procedure in &object.program.procedures {
        writeln!(out, "procedure {}", listing.goal(procedure.goal))?;
        for (position, instruction) in procedure.code.iter().enumerate() {
            let (operation, operands) = listing.instruction(procedure, instruction);
            writeln!(out, "{}", format!("{position:>6}  {operation:<11}{}", operands.join(", ")).trim_end())?;
        }
        writeln!(out)?;
    }
    automata::list(object, out)
}

struct Listing<'a>(&'a Object);

fn label(label: &Label) -> String {
    format!("@{}", label.0)
}

fn applied(head: String, arguments: impl Iterator<Item = String>) -> String {
    let arguments: Vec<_> = arguments.collect();
    if arguments.is_empty() { head } else { format!("{head}({})", arguments.join(", ")) }
}

impl Listing<'_> {
    fn name(&self, name: Name) -> String {
        print::name(self.0.theory.syntax.text(name)).into_owned()
    }

    fn modality(&self, name: Name) -> String {
        format!(
            "[{}]",
            if name == ANY { "_".into() } else { print::modality(self.0.theory.syntax.text(name)) }
        )
    }

    fn goal(&self, goal: Goal) -> String {
        let predicate = match goal.predicate {
            Predicate::Start => "$start".to_owned(),
            Predicate::Question(id) => format!("$question{}", id.0),
            Predicate::Case => "$case".to_owned(),
            Predicate::Named(name) => self.name(name),
            Predicate::Defined { number, .. } => format!("$defined{number}"),
            _ if goal == Goal::REACH => "$reach".to_owned(),
            Predicate::Child(modality) => format!("$has_child{}", self.modality(modality)),
        };
        format!("{}{predicate}/{}", if goal.positive { "" } else { "not " }, goal.arity)
    }

    fn symbol(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Function(name) => self.name(name),
            Symbol::Parameter(formula) => format!("$parameter{}", bytemuck::cast::<_, u32>(formula)),
            Symbol::Child(modality) => format!("$child{}", self.modality(modality)),
            Symbol::Instance { .. } | Symbol::Statement(_) => "$evidence".to_owned(),
        }
    }

    fn term(&self, term: TermId) -> String {
        let syntax = &self.0.theory.syntax;
        match syntax.term(term) {
            Term::Apply(name, _) if syntax.subterms(term).nth(LONGEST_CONSTANT).is_some() => {
                format!("{}(...)", self.name(name))
            }
            _ => print::term(syntax, term),
        }
    }

    fn constant(&self, id: PatternId, depth: u32) -> String {
        match &self.0.program.unit.patterns[id] {
            Pattern::Root => "$root".to_owned(),
            Pattern::Ground(term) => self.term(*term),
            Pattern::Apply { symbol, arguments, .. } if depth < DEEPEST_CONSTANT && arguments.len() <= 4 => {
                applied(
                    self.symbol(*symbol),
                    arguments.iter().map(|&argument| self.constant(argument, depth + 1)),
                )
            }
            _ => "...".to_owned(),
        }
    }

    fn input(&self, input: &Input) -> String {
        match input {
            Input::Register(register) => format!("R{}", register.0),
            Input::Constant(pattern) => self.constant(*pattern, 0),
            Input::Term(term) => self.term(*term),
        }
    }

    fn structure(&self, symbol: Symbol, slots: &[Slot]) -> String {
        let slot = |slot: &Slot| match slot {
            Slot::Value(input) => self.input(input),
            Slot::Fresh(register) => format!("new R{}", register.0),
        };
        applied(self.symbol(symbol), slots.iter().map(slot))
    }

    fn key(&self, key: Key) -> String {
        match key {
            Key::Root => "$root".to_owned(),
            Key::Integer(value) => value.to_string(),
            Key::Functor(symbol, arity) => format!("{}/{arity}", self.symbol(symbol)),
        }
    }

    fn instruction(&self, procedure: &Procedure, instruction: &Instruction) -> (&'static str, Vec<String>) {
        use Instruction as I;
        let (input, register) =
            (|input| self.input(input), |register| self.input(&Input::Register(register)));
        let call = |goal: Goal, arguments: &[Input]| {
            applied(self.goal(goal), arguments.iter().map(|a| self.input(a)))
        };
        match instruction {
            I::Match { register: at, symbol, slots } => {
                ("match", vec![register(*at), self.structure(*symbol, slots)])
            }
            I::Build { target, symbol, slots } => {
                ("build", vec![register(*target), self.structure(*symbol, slots)])
            }
            I::Unify(left, right) => ("unify", vec![input(left), input(right)]),
            I::NewVariable(target) => ("variable", vec![register(*target)]),
            I::Answer(target, number) => ("answer", vec![register(*target), number.to_string()]),
            I::Arithmetic { operator, target, left, right } => {
                let (symbol, arity) = operator.functor();
                let operands = [left, right].into_iter().take(arity).map(input);
                ("arithmetic", vec![register(*target), applied(symbol.into(), operands)])
            }
            I::Evaluate(target, source) => ("evaluate", vec![register(*target), input(source)]),
            I::Ask(builtin, left, right) => {
                ("ask", vec![[&input(left), builtin.symbol(), &input(right)].join(" ")])
            }
            I::Certify { modality, source, target } | I::Exists { modality, source, target } => {
                let operation = if matches!(instruction, I::Certify { .. }) { "certify" } else { "exists" };
                (operation, vec![self.modality(*modality), input(source), input(target)])
            }
            I::Require(goal) => ("require", vec![self.goal(*goal)]),
            I::Trace(record) => ("trace", vec![input(record)]),
            I::Call { goal, arguments, saved } => {
                let saved =
                    saved.iter().map(|(from, to)| format!("keep {} as {}", register(*from), register(*to)));
                ("call", std::iter::once(call(*goal, arguments)).chain(saved).collect())
            }
            I::Execute { goal, arguments } => ("execute", vec![call(*goal, arguments)]),
            I::Rows => {
                let groups = procedure.rows.iter().map(|group| {
                    let place = group
                        .context
                        .map_or("at the root".to_owned(), |m| format!("under box{}", self.modality(m)));
                    format!("{} {place}", group.end - group.start)
                });
                ("rows", groups.collect())
            }
            I::Proceed => ("proceed", Vec::new()),
            I::Fail => ("fail", Vec::new()),
            I::Try(labels) => ("try", labels.iter().map(label).collect()),
            I::Switch { register: at, cases, other, unbound } => {
                let cases = cases.iter().map(|(key, target)| format!("{} {}", self.key(*key), label(target)));
                let rest = [format!("other {}", label(other)), format!("unbound {}", label(unbound))];
                ("switch", std::iter::once(register(*at)).chain(cases).chain(rest).collect())
            }
            I::Branch { test, left, right, targets } => {
                let outcomes = match test {
                    Test::Order => ["less", "equal", "greater", "unknown"],
                    Test::Identity => ["different", "same", "clashing", "unknown"],
                    Test::Library(library) => ["fails", library.functor().0, "never", "unknown"],
                };
                let targets = outcomes.iter().zip(targets);
                let targets = targets.map(|(outcome, target)| format!("{outcome} {}", label(target)));
                ("branch", [input(left), input(right)].into_iter().chain(targets).collect())
            }
        }
    }
}
