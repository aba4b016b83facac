//! Shares the beginnings of proofs that go down one recursion.
//!
//! `reach(X, Z) :- edge(X, Y), reach(Y, Z)` hands `Z` on unchanged. The proofs of `reach(a, Z)` for different
//! answers have no instance in common, though they pass along the same edges. So a chain of such applications
//! becomes one use of the cut formula `forall Z. reach(k, Z) -> reach(a, Z)`, which is proved from the formula
//! for the chain that is one link shorter.

use std::hash::Hash;

use mmlp_kernel::format::{Formula, FormulaId, Occurrence, ROOT, Sign, Term, TermId, World};
use mmlp_kernel::positions::Positions;
use mmlp_kernel::tables::Tables;
use mmlp_runtime::name::Name;
use mmlp_runtime::{IdMap, IdSet};

use super::pool::{Choice, Instance, Pool};
use crate::error::Built;
use crate::file::File;

/// What a cut costs, in links that are written out.
const COST_OF_A_CUT: usize = 2;

/// A rule that hands some arguments on to its own predicate.
struct Rule {
    statement: FormulaId,
    /// The last of the quantifiers and boxes around it.
    innermost: FormulaId,
    /// The variables that it hands on.
    handed: Vec<TermId>,
    /// The other arguments of its head, and of its recursive goal.
    others: [Vec<TermId>; 2],
    cut: Cut,
}

#[derive(Clone)]
struct Cut {
    /// Its free variables are the other arguments of the conclusion, and then those of the condition.
    formula: FormulaId,
    bound: Vec<TermId>,
}

/// An application of a rule, but for the values that it hands on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Link {
    rule: usize,
    world: World,
    bindings: Vec<(TermId, TermId)>,
}

/// An atom, but for the values that are handed on: its world, its cut formula and its other arguments.
type End = (World, FormulaId, Vec<TermId>);

struct Numbered<T>(Vec<T>, Positions);

impl<T> Default for Numbered<T> {
    fn default() -> Self {
        Self(Vec::new(), Positions::default())
    }
}

impl<T: Hash + Eq> Numbered<T> {
    fn number(&mut self, entry: T) -> usize {
        self.1.intern(&mut self.0, entry) as usize
    }
}

#[derive(Default)]
pub struct Chains {
    rules: Vec<Rule>,
    /// The rule that each quantifier or box is around.
    around: IdMap<FormulaId, usize>,
    /// By predicate, with whether each argument is handed on.
    cuts: IdMap<(Term, Vec<bool>), Cut>,
    links: Numbered<Link>,
    ends: Numbered<End>,
    /// By link, the ends that are its head and its goal.
    joins: Vec<[usize; 2]>,
    values: Numbered<Vec<TermId>>,
    /// The links of the present refutation, each with the values that it hands on.
    noted: Vec<(usize, usize)>,
    written_out: IdSet<(usize, usize)>,
    /// The pairs of ends that have a cut.
    proved: IdSet<[usize; 2]>,
    /// By first end, how many links were written out for want of cuts. Cuts are made once those have paid for
    /// them, so that neither way can cost much more than the other would have.
    credit: IdMap<usize, usize>,
}

impl Chains {
    pub fn bytes(&self) -> usize {
        256 * self.joins.len() + 64 * self.values.0.len() + 32 * (self.written_out.len() + self.proved.len())
    }

    /// Takes in a statement, if it is a rule that hands arguments on.
    pub fn consider(&mut self, statement: FormulaId, tables: &mut Tables) -> Option<()> {
        let (mut inner, mut around, mut boxes) = (statement, Vec::new(), 0);
        while let Formula::Forall(_, body) | Formula::Box(_, body) = *tables.formula(inner) {
            if let Formula::Box(modality, _) = *tables.formula(inner) {
                boxes += 1;
                (boxes == 1 && modality.is_none_or(|term| tables.is_ground(term))).then_some(())?;
            }
            around.push(std::mem::replace(&mut inner, body));
        }
        (tables.free(inner).ok()?.len() + boxes == around.len()).then_some(())?;
        let Formula::Implies([body, head]) = *tables.formula(inner) else { return None };
        let Formula::Atom(head) = *tables.formula(head) else { return None };
        let goals = if let Formula::And(goals) = tables.formula(body) { goals.to_vec() } else { vec![body] };
        let (goal, mask) = (0..goals.len()).rev().find_map(|at| handed_on(tables, head, &goals, at))?;
        let select = |atom, wanted: bool| -> Vec<_> {
            let arguments = tables.term(atom).arguments().iter().zip(&mask);
            arguments.filter(|pair| *pair.1 == wanted).map(|pair| *pair.0).collect()
        };
        let (handed, others) = (select(head, true), [head, goal].map(|atom| select(atom, false)));
        let cut = self.cuts.entry((tables.term(head).with([]), mask));
        let cut = cut.or_insert_with_key(|(predicate, mask)| cut_formula(tables, predicate, mask)).clone();
        self.around.extend(around.iter().map(|&formula| (formula, self.rules.len())));
        self.rules.push(Rule { statement, innermost: *around.last()?, handed, others, cut });
        Some(())
    }

    /// Gives the instance back, unless it belongs to a link.
    pub fn note(&mut self, instance: Instance, file: &mut File) -> Built<Option<Instance>> {
        let Occurrence(mut world, sign, formula, _) = instance.principal;
        let Some(&number) = self.around.get(&formula).filter(|_| sign == Sign::Negative) else {
            return Ok(Some(instance));
        };
        let rule = &self.rules[number];
        if formula != rule.innermost {
            return Ok(None);
        }
        let mut bindings = file.bindings(&instance.principal)?;
        match (file.formula(formula), instance.choice) {
            (&Formula::Forall(variable, _), Choice::Term(value)) => bindings.push((variable, value)),
            (_, Choice::World(_, to)) => world = to,
            _ => return Ok(Some(instance)),
        }
        let mut take = |variable: &TermId| {
            bindings.iter().position(|it| it.0 == *variable).map(|position| bindings.remove(position).1)
        };
        let values = self.values.number(rule.handed.iter().filter_map(&mut take).collect());
        let link = self.links.number(Link { rule: number, world, bindings });
        if link == self.joins.len() {
            let mut given = self.links.0[link].bindings.iter().copied().collect();
            self.joins.push(rule.others.each_ref().map(|others| {
                let others = others.iter().map(|&term| file.tables.substitute(term, &mut given));
                self.ends.number((world, rule.cut.formula, others.collect()))
            }));
        }
        self.noted.push((link, values));
        Ok(None)
    }

    /// Adds the links of one refutation to the pool, as cuts or as they are.
    pub fn add_noted(&mut self, pool: &mut Pool, file: &mut File) -> Built {
        let noted = std::mem::take(&mut self.noted);
        // A cut is proved before anything is made.
        let may_cut = |&&(link, _): &&(usize, usize)| {
            let Link { world, bindings, .. } = &self.links.0[link];
            *world <= pool.opened && bindings.iter().all(|binding| file.tables.is_ground(binding.1))
        };
        let free: Vec<_> = noted.iter().filter(may_cut).copied().collect();
        let at_end = |side: usize| free.iter().map(move |&(link, values)| (link, values, side));
        let key = |(link, values, side): (usize, usize, usize)| ((self.joins[link][side], values), link);
        let [by_head, by_goal]: [IdMap<_, _>; 2] = [0, 1].map(|side| at_end(side).map(key).collect());
        let mut done = IdSet::default();
        for &(first, values) in &free {
            if !by_goal.contains_key(&(self.joins[first][0], values)) && !done.contains(&(first, values)) {
                let next = |&link: &usize| by_head.get(&(self.joins[link][1], values)).copied();
                let chain: Vec<_> = std::iter::successors(Some(first), next).take(free.len()).collect();
                done.extend(chain.iter().map(|&link| (link, values)));
                self.add_chain(&chain, values, pool, file)?;
            }
        }
        let mut others = noted.into_iter().filter(|link| !done.contains(link));
        others.try_for_each(|(link, values)| self.write_out(link, values, pool, file))
    }

    fn add_chain(&mut self, chain: &[usize], values: usize, pool: &mut Pool, file: &mut File) -> Built {
        let first = self.joins[chain[0]][0];
        let unwritten = chain.iter().filter(|&&link| !self.written_out.contains(&(link, values))).count();
        let unproved = chain.iter().filter(|&&link| !self.proved.contains(&[first, self.joins[link][1]]));
        let (cost, credit) = (COST_OF_A_CUT * unproved.count(), self.credit.entry(first).or_default());
        if unwritten == 0 || cost > *credit + unwritten {
            *credit += unwritten;
            return chain.iter().try_for_each(|&link| self.write_out(link, values, pool, file));
        }
        *credit = credit.saturating_sub(cost);
        let mut shorter = None;
        for &link in chain {
            let ends = [first, self.joins[link][1]];
            if self.proved.insert(ends) {
                let handed = self.values.0[values].iter();
                let parameters: Vec<_> = handed.map(|_| file.tables.add_term(pool.new_witness())).collect();
                self.apply(link, &parameters, pool, file)?;
                if let Some(shorter) = shorter {
                    self.open_cut(link, shorter, Sign::Negative, &parameters, pool, file)?;
                }
                let cut = self.open_cut(link, ends, Sign::Positive, &parameters, pool, file)?;
                pool.cuts.push(cut);
            }
            shorter = Some(ends);
        }
        let ends = [first, self.joins[chain[chain.len() - 1]][1]];
        self.open_cut(chain[0], ends, Sign::Negative, &self.values.0[values], pool, file).map(drop)
    }

    fn write_out(&mut self, link: usize, values: usize, pool: &mut Pool, file: &mut File) -> Built {
        let is_new = self.written_out.insert((link, values));
        if is_new { self.apply(link, &self.values.0[values], pool, file) } else { Ok(()) }
    }

    fn apply(&self, link: usize, values: &[TermId], pool: &mut Pool, file: &mut File) -> Built {
        let Link { rule, world, bindings } = &self.links.0[link];
        let Rule { statement, handed, .. } = &self.rules[*rule];
        let given = bindings.iter().copied().chain(handed.iter().copied().zip(values.iter().copied()));
        open(&Occurrence(ROOT, Sign::Negative, *statement, [].into()), *world, given.collect(), pool, file)
    }

    /// Returns the cut formula between these ends, for the link's predicate.
    fn open_cut(
        &self,
        link: usize,
        ends: [usize; 2],
        sign: Sign,
        values: &[TermId],
        pool: &mut Pool,
        file: &mut File,
    ) -> Built<Occurrence> {
        let Link { rule, world, .. } = self.links.0[link];
        let Cut { formula, ref bound } = self.rules[rule].cut;
        let others = ends.iter().flat_map(|&end| self.ends.0[end].2.iter().copied());
        let cut = Occurrence(world, sign, formula, others.collect());
        let mut bindings = file.bindings(&cut)?;
        bindings.extend(bound.iter().copied().zip(values.iter().copied()));
        open(&cut, world, bindings, pool, file).map(|()| cut)
    }
}

/// Adds an instance for each leading quantifier and box. The box leads to `target`.
fn open(
    &Occurrence(mut world, sign, mut formula, _): &Occurrence,
    target: World,
    mut bindings: Vec<(TermId, TermId)>,
    pool: &mut Pool,
    file: &mut File,
) -> Built {
    bindings.sort_unstable();
    loop {
        let (choice, body) = match *file.formula(formula) {
            Formula::Forall(variable, body) => {
                let value = bindings[bindings.partition_point(|binding| binding.0 < variable)].1;
                (
                    if sign == Sign::Positive { Choice::Eigenparameter(value) } else { Choice::Term(value) },
                    body,
                )
            }
            Formula::Box(modality, body) => {
                (Choice::World(modality.map_or(Name::EVERYWHERE, |term| file.modality(term)), target), body)
            }
            _ => return Ok(()),
        };
        pool.add(Instance { principal: file.occurrence(world, (sign, formula), &bindings)?, choice });
        (formula, world) = (body, if let Choice::World(..) = choice { target } else { world });
    }
}

/// The goal at this position, if it has the head's predicate, and which arguments occur in those two places alone.
fn handed_on(tables: &Tables, head: TermId, goals: &[FormulaId], at: usize) -> Option<(TermId, Vec<bool>)> {
    let Formula::Atom(goal) = *tables.formula(goals[at]) else { return None };
    tables.term(goal).has_symbol_of(tables.term(head)).then_some(())?;
    let [ours, theirs] = [head, goal].map(|atom| tables.term(atom).arguments());
    let is_handed = |(position, &variable): (usize, &TermId)| {
        let others = [&ours[..position], &ours[position + 1..], &theirs[..position], &theirs[position + 1..]];
        let mut other_goals = goals[..at].iter().chain(&goals[at + 1..]);
        tables.is_variable(variable)
            && theirs[position] == variable
            && !tables.leaves(&others.concat(), |facts| facts.has_variable).contains(&variable)
            && other_goals.all(|&other| tables.free(other).is_ok_and(|free| !free.contains(&variable)))
    };
    let mask: Vec<_> = ours.iter().enumerate().map(is_handed).collect();
    mask.contains(&true).then_some((goal, mask))
}

fn cut_formula(tables: &mut Tables, predicate: &Term, mask: &[bool]) -> Cut {
    let mut variable = || tables.add_term(Term::Variable("X".into()));
    let conclusion: Vec<_> = mask.iter().map(|_| variable()).collect();
    let paired = || conclusion.iter().zip(mask);
    let condition: Vec<_> = paired().map(|(&own, &handed)| if handed { own } else { variable() }).collect();
    let bound: Vec<_> = paired().filter(|pair| *pair.1).map(|pair| *pair.0).collect();
    let sides = [condition, conclusion].map(|arguments| {
        let atom = tables.add_term(predicate.with(arguments));
        tables.add_formula(Formula::Atom(atom))
    });
    let implication = tables.add_formula(Formula::Implies(sides));
    let formula = bound.iter().rfold(implication, |body, &it| tables.add_formula(Formula::Forall(it, body)));
    Cut { formula, bound }
}
