//! What a set of formulas states, and what it asks for.

use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::formula::{Builtin, Formula, FormulaId};
use mmlp_runtime::module::{Module, Scheme};
use mmlp_runtime::name::Name;
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::{IdMap, IdSet};

use crate::diagnostic::clipped;
use crate::print;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Predicate {
    pub name: Name,
    pub arity: u32,
}

impl Predicate {
    pub fn of(syntax: &Syntax, atom: TermId) -> Self {
        let (name, arguments) = syntax.atom(atom);
        Self { name, arity: arguments.len() as u32 }
    }

    /// As `name/arity`.
    pub fn shown(self, syntax: &Syntax) -> String {
        format!("{}/{}", clipped(&print::name(syntax.text(self.name)), 60), self.arity)
    }
}

/// The predicates that a formula has as facts, as the heads of rules, or defines by `p(X, Y) <-> ...`.
pub fn heads(syntax: &Syntax, root: FormulaId) -> impl Iterator<Item = Predicate> + use<'_> {
    let (mut next, mut pending) = (Some(root), Vec::new());
    std::iter::from_fn(move || {
        loop {
            match syntax.formula(next.take().or_else(|| pending.pop())?) {
                Formula::Atom(atom) => return Some(Predicate::of(syntax, atom)),
                Formula::Forall(_, head)
                | Formula::Exists(_, head)
                | Formula::Box(_, head)
                | Formula::Diamond(_, head)
                | Formula::BoxOf(_, head)
                | Formula::DiamondOf(_, head)
                | Formula::Implies(_, head) => next = Some(head),
                Formula::Iff(defined, _) if is_general_atom(syntax, defined) => next = Some(defined),
                Formula::And(parts) => pending.extend(parts),
                _ => {}
            }
        }
    })
}

/// The predicates of the formula's atoms, those in its questions too.
pub fn predicates(syntax: &Syntax, root: FormulaId) -> impl Iterator<Item = Predicate> + use<'_> {
    let (mut pending, mut seen) = (vec![root], IdSet::default());
    std::iter::from_fn(move || {
        loop {
            match syntax.formula(pending.pop()?) {
                Formula::Atom(atom) => return Some(Predicate::of(syntax, atom)),
                Formula::Builtin(Builtin::Question(id), ..) if seen.insert(id) => {
                    pending.push(syntax.question(id).goal)
                }
                formula => pending.extend(formula.parts()),
            }
        }
    })
}

fn is_general_atom(syntax: &Syntax, formula: FormulaId) -> bool {
    let is_variable = |&argument: &TermId| matches!(syntax.term(argument), Term::Variable(_));
    matches!(syntax.formula(formula), Formula::Atom(atom) if syntax.atom(atom).1.iter().all(is_variable))
}

/// How a predicate is stated. Statements are named by their positions.
#[derive(Clone, Copy, Default)]
pub struct Stated {
    /// The first statement of it outside every modality, and the first such rule.
    pub outside: Option<usize>,
    pub rule_outside: Option<usize>,
    pub inside: bool,
    pub denied: bool,
    /// Whether a statement has it as a fact.
    pub as_fact: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Goal {
    pub predicate: Predicate,
    pub negated: bool,
    /// The box that takes it away from the root world, if that is its innermost modality.
    pub boxed: Option<Name>,
}

/// A goal is an atom of a query, or of a rule's body. Every other atom counts as stated.
#[derive(Default)]
pub struct Usage {
    pub stated: IdMap<Predicate, Stated>,
    /// Each different goal with the first statement that has it, in reading order.
    pub goals: Vec<(Goal, usize)>,
    /// Those that a scheme names, and those in stated formulas.
    pub stated_modalities: IdSet<Name>,
    pub asked_modalities: Vec<(Name, usize)>,
    /// For a predicate stated inside a modality, positions in `bodies`: the goals of its rules there.
    pub rules_inside: IdMap<Predicate, Vec<usize>>,
    pub bodies: Vec<Vec<Predicate>>,
    /// The atoms that a rule's body assumes, as in `(C -> T)`, each with its statement.
    pub assumed: Vec<(Predicate, usize)>,
    /// Those in the body of a constraint, which denies them.
    pub constrained: IdSet<Predicate>,
    /// Whether some stated modality has variables, and so may be any.
    states_any_modality: bool,
    reflexive: IdSet<Name>,
    seen_questions: IdSet<QuestionId>,
    seen_goals: IdSet<Goal>,
    seen_modalities: IdSet<Name>,
    pending: Vec<(FormulaId, Context)>,
    heads_inside: Vec<Predicate>,
}

#[derive(Clone, Copy, Default)]
struct Context {
    asked: bool,
    negated: bool,
    /// Under `<->`, where everything is both affirmed and denied.
    either_way: bool,
    in_rule: bool,
    /// In the premise of an implication that is asked.
    assumed: bool,
    inside: bool,
    boxed: Option<Name>,
}

impl Usage {
    pub fn new(module: &Module) -> Self {
        let reflexive = module.schemes.iter().filter_map(|scheme| match *scheme {
            Scheme::T(modality) => Some(modality),
            _ => None,
        });
        Self {
            reflexive: reflexive.chain([Name::EVERYWHERE]).collect(),
            stated_modalities: module.modalities().into_iter().chain([Name::EVERYWHERE]).collect(),
            ..Self::default()
        }
    }

    pub fn states_modality(&self, modality: Name) -> bool {
        self.states_any_modality || self.stated_modalities.contains(&modality)
    }

    pub fn add_statement(&mut self, syntax: &Syntax, formula: FormulaId, statement: usize) {
        self.add(syntax, formula, statement, Context::default());
    }

    pub fn add_query(&mut self, syntax: &Syntax, formula: FormulaId, position: usize) {
        self.add(syntax, formula, position, Context { asked: true, ..Context::default() });
    }

    fn add(&mut self, syntax: &Syntax, root: FormulaId, statement: usize, context: Context) {
        let mut body = Vec::new();
        self.heads_inside.clear();
        self.pending.push((root, context));
        while let Some((id, mut context)) = self.pending.pop() {
            let formula = syntax.formula(id);
            match formula {
                Formula::Atom(atom) => {
                    self.add_atom(Predicate::of(syntax, atom), statement, context, &mut body)
                }
                Formula::Not(_) => context.negated = !context.negated,
                Formula::Iff(..) => {
                    context = Context { asked: false, either_way: true, in_rule: true, ..context }
                }
                Formula::Implies(condition, conclusion) if !context.either_way => {
                    // `not (A -> B)` is `A and not B`, with no change of sides.
                    let asked = context.asked == context.negated;
                    if asked && syntax.formula(conclusion) == Formula::False {
                        self.constrained.extend(predicates(syntax, condition));
                    }
                    self.pending.push((conclusion, Context { in_rule: true, ..context }));
                    self.pending.push((
                        condition,
                        Context {
                            asked,
                            negated: false,
                            in_rule: !asked && !context.asked,
                            assumed: context.asked && !asked,
                            ..context
                        },
                    ));
                    continue;
                }
                Formula::Box(modality, _) | Formula::Diamond(modality, _) => {
                    let is_box = matches!(formula, Formula::Box(..)) != context.negated;
                    self.enter(modality, is_box, statement, &mut context);
                }
                Formula::BoxOf(..) | Formula::DiamondOf(..) => {
                    self.states_any_modality |= !context.asked;
                    context = Context { inside: true, boxed: None, ..context };
                }
                Formula::Builtin(Builtin::Question(id), ..) if self.seen_questions.insert(id) => {
                    self.pending
                        .push((syntax.question(id).goal, Context { asked: true, ..Context::default() }));
                }
                _ => {}
            }
            let start = self.pending.len();
            self.pending.extend(formula.parts().map(|part| (part, context)));
            self.pending[start..].reverse();
        }
        if !body.is_empty() && !self.heads_inside.is_empty() {
            self.heads_inside
                .iter()
                .for_each(|&head| self.rules_inside.entry(head).or_default().push(self.bodies.len()));
            self.bodies.push(body);
        }
    }

    fn enter(&mut self, modality: Name, is_box: bool, statement: usize, context: &mut Context) {
        context.inside = true;
        if !context.asked {
            self.stated_modalities.insert(modality);
        } else if self.seen_modalities.insert(modality) {
            self.asked_modalities.push((modality, statement));
        }
        // A rule under a reflexive box also holds where the box does.
        if !is_box {
            context.boxed = None;
        } else if context.asked || !self.reflexive.contains(&modality) {
            context.boxed = Some(modality);
        }
    }

    fn add_atom(
        &mut self,
        predicate: Predicate,
        statement: usize,
        context: Context,
        body: &mut Vec<Predicate>,
    ) {
        if context.asked {
            let goal = Goal { predicate, negated: context.negated, boxed: context.boxed };
            if self.seen_goals.insert(goal) {
                self.goals.push((goal, statement));
            }
            body.extend((!context.negated).then_some(predicate));
            return;
        }
        let stated = self.stated.entry(predicate).or_default();
        stated.denied |= context.negated || context.either_way;
        if context.negated && !context.either_way {
            return;
        }
        stated.as_fact |= !context.assumed && !context.in_rule;
        self.assumed.extend((context.assumed && !context.in_rule).then_some((predicate, statement)));
        if context.inside {
            stated.inside = true;
            self.heads_inside.push(predicate);
        } else {
            stated.outside.get_or_insert(statement);
            stated.rule_outside = stated.rule_outside.or(context.in_rule.then_some(statement));
        }
    }
}
