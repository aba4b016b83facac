//! Saturation on a SAT solver: finds countermodels, proves theorems from ground instances, and shows that an
//! open query has no further answers. `docs/saturation.md` says how, and why each verdict is sound.

mod builtins;
mod census;
mod closure;
mod conjectures;
mod domain;
mod effort;
mod finder;
mod formulas;
mod frame;
mod grounding;
mod interner;
mod jobs;
mod layers;
mod model;
mod relevance;
mod schedule;
mod search;
mod solver;
mod tableau;
mod task;
mod terms;
mod tidy;
mod trace;
mod tree;

use mmlp_runtime::budget::Exhausted;

use self::task::Task;
use crate::countermodel::Countermodel;
use crate::engine::{Board, Ending, Problem};

/// Searches until the query is settled or the budget ends. With `Complete`, no answer and evidence
/// asked for, it gives the countermodel if it has a finite one.
pub fn run(problem: Problem, board: &dyn Board) -> (Ending, Option<Countermodel>) {
    // Tables double as they grow, so a third is kept in hand.
    let budget = problem.budget.child(problem.budget.memory() / 3 * 2);
    match Task::new(problem, budget).and_then(|task| schedule::run(&task, board)) {
        Ok(result) => result,
        Err(Exhausted::Memory) => (Ending::GaveUp, None),
        Err(exhausted) => (Ending::Exhausted(exhausted), None),
    }
}

fn knob(name: &str, default: u32) -> u32 {
    static KNOBS: std::sync::OnceLock<Vec<(String, u32)>> = std::sync::OnceLock::new();
    let knobs = KNOBS.get_or_init(|| {
        std::env::vars()
            .filter_map(|(key, value)| Some((key.strip_prefix("SAT_")?.to_owned(), value.parse().ok()?)))
            .collect()
    });
    knobs.iter().find(|knob| knob.0 == name).map_or(default, |knob| knob.1)
}

fn show(task: &Task, f: &formulas::Formulas, x: formulas::Formula) -> String {
    use formulas::View::*;
    fn term(task: &Task, t: &terms::Terms, x: terms::Term) -> String {
        let h = match t.head(x) {
            terms::Head::Function(n) | terms::Head::Predicate(n) => {
                task.problem.query.syntax.text(n).replace("qmltp", "")
            }
            terms::Head::Witness(n) => format!("c{n}"),
            terms::Head::Bound(n) => format!("#{n}"),
            o => format!("{o:?}"),
        };
        if t.arguments(x).is_empty() {
            h
        } else {
            format!("{h}({})", t.arguments(x).iter().map(|&a| term(task, t, a)).collect::<Vec<_>>().join(","))
        }
    }
    let parts = |s| format!("({})", f.parts(x).map(|p| show(task, f, p)).collect::<Vec<_>>().join(s));
    match f.view(x) {
        Literal { atom, positive } => {
            format!("{}{}", if positive { "" } else { "~" }, term(task, &f.terms, atom))
        }
        Builtin(..) => "builtin".into(),
        And => parts(" & "),
        Or => parts(" | "),
        Forall(b) => format!("A {}", show(task, f, b)),
        Exists(b) => format!("E {}", show(task, f, b)),
        Box(_, b) => format!("[]{}", show(task, f, b)),
        Diamond(_, b) => format!("<>{}", show(task, f, b)),
    }
}
