//! Sets aside the statements that only say when a predicate holds which nothing asks for, such as the unused
//! part of a library. Making those predicates true everywhere turns any model of the rest into one of all.

use mmlp_runtime::formula::{Formula, FormulaId};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::{IdMap, IdSet, deep};

use super::effort::{Effort, Work};

/// A name and an arity.
pub type Predicate = (Name, usize);

pub struct Relevance {
    /// For each statement.
    pub kept: Vec<bool>,
    /// The predicates that have to be true for the others to hold.
    pub granted: IdSet<Predicate>,
}

pub fn relevance(
    syntax: &Syntax,
    statements: &[FormulaId],
    query: FormulaId,
    effort: &mut Effort,
) -> Work<Relevance> {
    let mut analysis = Analysis { syntax, asked: IdSet::default(), news: Vec::new(), effort };
    let (mut kept, mut relying) = (vec![false; statements.len()], IdMap::<Predicate, Vec<usize>>::default());
    let mut pending: Vec<_> = (0..statements.len()).collect();
    analysis.ask(query, Some(false))?;
    while let Some(position) = pending.pop() {
        let mut grounds = Vec::new();
        if !kept[position] && !analysis.is_met(statements[position], true, &mut grounds)? {
            kept[position] = true;
            analysis.ask(statements[position], Some(true))?;
        }
        grounds.into_iter().for_each(|predicate| relying.entry(predicate).or_default().push(position));
        pending.extend(analysis.news.drain(..).filter_map(|predicate| relying.remove(&predicate)).flatten());
    }
    relying.retain(|_, users| users.iter().any(|&user| !kept[user]));
    Ok(Relevance { kept, granted: relying.into_keys().collect() })
}

struct Analysis<'a> {
    syntax: &'a Syntax,
    /// The predicates that occur negated in a kept statement, or in the query's denial.
    asked: IdSet<Predicate>,
    news: Vec<Predicate>,
    effort: &'a mut Effort,
}

impl Analysis<'_> {
    /// A sign of `None` stands for both.
    fn ask(&mut self, root: FormulaId, sign: Option<bool>) -> Work<()> {
        let mut pending = vec![(root, sign)];
        while let Some((id, sign)) = pending.pop() {
            self.effort.step()?;
            let opposite = sign.map(|positive| !positive);
            match self.syntax.formula(id) {
                Formula::Atom(atom) if sign != Some(true) => {
                    let (name, arguments) = self.syntax.atom(atom);
                    self.news.extend(
                        self.asked.insert((name, arguments.len())).then_some((name, arguments.len())),
                    );
                }
                Formula::Not(body) => pending.push((body, opposite)),
                Formula::Implies(left, right) => pending.extend([(left, opposite), (right, sign)]),
                Formula::Iff(left, right) => pending.extend([(left, None), (right, None)]),
                other => pending.extend(other.parts().map(|part| (part, sign))),
            }
        }
        Ok(())
    }

    /// Whether the formula holds once the predicates not asked for are true. Those it needs go in `grounds`.
    fn is_met(&mut self, id: FormulaId, positive: bool, grounds: &mut Vec<Predicate>) -> Work<bool> {
        self.effort.step()?;
        let formula = self.syntax.formula(id);
        let (parts, needs_all): (Vec<_>, _) = match formula {
            Formula::Atom(atom) => {
                let (name, arguments) = self.syntax.atom(atom);
                let is_met = positive && !self.asked.contains(&(name, arguments.len()));
                grounds.extend(is_met.then_some((name, arguments.len())));
                return Ok(is_met);
            }
            Formula::True | Formula::False | Formula::Builtin(..) | Formula::Iff(..) => return Ok(false),
            Formula::Box(..) if !positive => return Ok(false),
            Formula::Diamond(..) if positive => return Ok(false),
            Formula::Not(body) => (vec![(body, !positive)], true),
            Formula::Implies(left, right) => (vec![(right, positive), (left, !positive)], !positive),
            Formula::Or(parts) => (parts.iter().map(|&part| (part, positive)).collect(), !positive),
            _ => (formula.parts().map(|part| (part, positive)).collect(), positive),
        };
        for (part, sign) in parts {
            if deep(|| self.is_met(part, sign, grounds))? != needs_all {
                return Ok(!needs_all);
            }
        }
        Ok(needs_all)
    }
}
