//! Describes the closed model that a `|=` was checked in, and what each announcement removes from it.
//!
//! The evidence has only what the check looked at. So the model is read afresh, by queries.

use std::collections::{BTreeMap, BTreeSet};

use mmlp_bridge::show::Show;
use mmlp_kernel::format::{Answer, Ending, Formula, Occurrence, Term, TermId, World};
use mmlp_kernel::tables::Tables;
use mmlp_syntax::diagnostic::clipped;
use mmlp_syntax::notation::{CHECK, is_generated};
use mmlp_syntax::print::checked_formula;
use mmlp_syntax::read::announcements;

use super::SHOWN;
use super::model::{Description, MOST_ITEMS, MOST_WORLDS, further};
use crate::evidence::Evidence;

/// A term of more characters is not read back.
const LONGEST_TERM: usize = 10_000;
const MOST_ANNOUNCEMENTS: usize = 24;
/// Of the edges or the atoms of all the states that are shown.
const MOST_ANSWERS: usize = 10_000;

/// Takes a query and a limit. Gives the values in each answer, as text, and whether those are all the answers.
pub type Ask<'a> = &'a dyn Fn(&str, usize) -> (Vec<Vec<String>>, bool);

/// The name and the arguments of an atom that stands for `State |= F`.
pub fn check(tables: &Tables, atom: TermId) -> Option<(&str, &[TermId])> {
    let Term::Apply(name, arguments) = tables.term(atom) else { return None };
    (name.starts_with(CHECK) && is_generated(name)).then_some((name, arguments))
}

impl Evidence {
    /// The model of the first check that the answer at this position rests on, or else the "no".
    pub fn closed_model(&self, answer: usize, ask: Ask) -> Option<Description> {
        let (start, formula) = match self.document.answers.get(answer) {
            Some(answer) => self.proved_check(answer),
            None if self.document.answers.is_empty() => {
                self.written_check(ask).or_else(|| self.called_check())
            }
            None => None,
        }?;
        let mut model = explore(start, ask);
        announce(&mut model, &formula, ask);
        model.names.iter_mut().for_each(|name| *name = clipped(name, SHOWN));
        model.heading = Some(format!("The model, from {}", model.names[0]));
        Some(model)
    }

    fn proved_check(&self, answer: &Answer) -> Option<Check> {
        let tables = &self.document.syntax;
        answer.occurrences.iter().find_map(|Occurrence(_, _, formula, values)| {
            let &Formula::Atom(atom) = tables.formula(*formula) else { return None };
            let ((name, arguments), free) = (check(tables, atom)?, tables.free(*formula).ok()?);
            let text = |&term| Show::new(tables, LONGEST_TERM).with(free, values).term(term);
            spelled(name, &arguments.iter().map(text).collect::<Vec<_>>())
        })
    }

    /// One among the query's goals, with the values of an answer to the others.
    fn written_check(&self, ask: Ask) -> Option<Check> {
        let (tables, mut pending) = (&self.document.syntax, vec![self.document.query.formula]);
        let (mut found, mut others) = (None, Vec::new());
        while let Some(id) = pending.pop() {
            match tables.formula(id) {
                whole @ (Formula::Exists(..) | Formula::And(_)) => pending.extend(whole.parts().iter().rev()),
                &Formula::Atom(atom) if let Some(check) = check(tables, atom) => {
                    found = found.or(Some(check))
                }
                _ => others.push(format!("({})", Show::new(tables, LONGEST_TERM).formula(id, true))),
            }
        }
        let (name, arguments) = found?;
        let named = |(at, &term)| format!("Checked{at} = ({})", Show::new(tables, LONGEST_TERM).term(term));
        let goals: Vec<_> = arguments.iter().enumerate().map(named).chain(others).collect();
        spelled(name, ask(&goals.join(", "), 1).0.first()?.get(..arguments.len())?)
    }

    /// One that the search for a "no" has called.
    fn called_check(&self) -> Option<Check> {
        let (tables, Ending::Searches(extents)) = (&self.document.syntax, &self.document.ending) else {
            return None;
        };
        self.document.searches.get(extents.first()?.search as usize)?.calls.iter().find_map(|call| {
            let (name, arguments) = check(tables, *tables.term(call.0).arguments().first()?)?;
            let text = |&term| Show::new(tables, LONGEST_TERM).term(term);
            tables
                .is_ground(*arguments.first()?)
                .then(|| spelled(name, &arguments.iter().map(text).collect::<Vec<_>>()))?
        })
    }
}

/// A state and a formula.
type Check = (String, String);

fn spelled(name: &str, arguments: &[String]) -> Option<Check> {
    let (state, values) = arguments.split_first()?;
    Some((state.clone(), checked_formula(name, values)?))
}

/// A goal that gives `_State` each of these values, and `Number` its position.
fn among(states: &[String], first: usize) -> String {
    let each: Vec<_> = (first..)
        .zip(&states[first..])
        .map(|(at, state)| format!("Number = {at}, _State = ({state})"))
        .collect();
    format!("({})", each.join(" ; "))
}

/// The answers in order, each with its state's position apart.
fn by_state(query: &str, ask: Ask) -> (BTreeSet<(usize, Vec<String>)>, bool) {
    let (answers, is_whole) = ask(query, MOST_ANSWERS);
    let numbered = |mut values: Vec<String>| Some((values.remove(0).parse().ok()?, values));
    (answers.into_iter().filter_map(numbered).collect(), is_whole)
}

/// The states nearest to the start, with their edges and atoms.
fn explore(start: String, ask: Ask) -> Description {
    let mut model = Description { names: vec![start.clone()], ..Description::default() };
    let (mut positions, mut explored, mut is_whole) = (BTreeMap::from([(start, 0)]), 0, true);
    while explored < model.names.len() {
        let (edges, all) =
            by_state(&format!("{}, edge(Along, _State, To)", among(&model.names, explored)), ask);
        (explored, is_whole) = (model.names.len(), is_whole && all);
        for (from, values) in edges {
            let (along, to) = (&values[0], &values[1]);
            if !positions.contains_key(to) && positions.len() < MOST_WORLDS as usize {
                positions.insert(to.clone(), positions.len());
                model.names.push(to.clone());
            }
            let Some(&to) = positions.get(to) else {
                is_whole = false;
                continue;
            };
            model
                .arrows
                .entry((World(from as u32), World(to as u32)))
                .or_default()
                .push(clipped(along, SHOWN));
        }
    }
    model.remarks.extend((!is_whole).then(|| "Further states are left out.".into()));
    model.worlds = vec![Vec::new(); model.names.len()];
    let (atoms, all) = by_state(&format!("{}, holds(_State, Atom)", among(&model.names, 0)), ask);
    atoms.into_iter().for_each(|(state, atom)| model.worlds[state].push(clipped(&atom[0], SHOWN)));
    for atoms in model.worlds.iter_mut().chain(model.arrows.values_mut()) {
        let more = further(atoms.len());
        atoms.truncate(MOST_ITEMS);
        atoms.extend(more);
    }
    model.remarks.extend((!all).then(|| "Some atoms may be left out.".into()));
    model
}

fn announce(model: &mut Description, formula: &str, ask: Ask) {
    // For each announcement: it and those before it, as diamonds, and the states that they leave.
    let mut made: Vec<(String, BTreeSet<usize>)> = Vec::new();
    let start = (String::new(), (0..model.names.len()).collect());
    for (number, announcement) in (1..).zip(announcements(formula).iter().take(MOST_ANNOUNCEMENTS)) {
        let (earlier, before) = announcement.after.map_or(&start, |position| &made[position]);
        let prefix = format!("{earlier}diamond[!{}] ", announcement.text);
        let (left, is_whole) = by_state(&format!("{}, _State |= {prefix}true", among(&model.names, 0)), ask);
        if !is_whole {
            return model.remarks.push(format!("What announcement {number} removes could not be found."));
        }
        let left: BTreeSet<_> = left.into_iter().map(|state| state.0).collect();
        let mut removed = Vec::new();
        for &state in before.difference(&left) {
            model.removed_by.entry(state).or_default().push(number);
            removed.push(clipped(&model.names[state], SHOWN));
        }
        removed.sort();
        let removed = if removed.is_empty() { "none of these".into() } else { removed.join(", ") };
        model.remarks.push(format!(
            "Announcement {number}, {}, removes {removed}.",
            clipped(&announcement.text, SHOWN)
        ));
        made.push((prefix, left));
    }
}
