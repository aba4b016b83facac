//! Flat storage for names, terms and formulas.
//!
//! Everything is an index into a few arrays, so an object loads by copying and drops without a walk.
//! A query adds a layer over the program's shared storage, and its names go when it does.

use std::sync::Arc;

use crate::formula::{Formula, FormulaId};
use crate::name::{Hashed, LateNames, Name, Names};
use crate::primitive::{Builtin, QuestionId};
use crate::question::Question;
use crate::term::{Term, TermId, Variable};

/// Records of varying length: a head word and a run of operand words each.
#[derive(Default)]
pub(crate) struct Records {
    /// Each record's head, and the end of its operands.
    pub heads: Vec<[u32; 2]>,
    pub operands: Vec<u32>,
}

impl Records {
    fn len(&self) -> u32 {
        self.heads.len() as u32
    }

    #[inline]
    pub fn get(&self, position: u32) -> (u32, &[u32]) {
        let start = position.checked_sub(1).map_or(0, |previous| self.heads[previous as usize][1]);
        let [head, end] = self.heads[position as usize];
        (head, &self.operands[start as usize..end as usize])
    }

    fn append(&mut self, other: &Self) {
        let offset = self.operands.len() as u32;
        self.heads.extend(other.heads.iter().map(|&[head, end]| [head, offset + end]));
        self.operands.extend_from_slice(&other.operands);
    }

    fn push(&mut self, head: u32, operands: &[u32]) -> u32 {
        self.operands.extend_from_slice(operands);
        self.heads.push([head, self.operands.len() as u32]);
        self.len() - 1
    }
}

/// How many of each kind of thing there are.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub names: u32,
    pub variables: u32,
    pub integers: u32,
    pub compounds: u32,
    pub formulas: u32,
    pub questions: u32,
}

pub struct Syntax {
    base: Option<Arc<Syntax>>,
    /// What the layers below hold; this layer's ids carry on from there.
    below: Counts,
    pub(crate) names: Names,
    pub(crate) variables: Vec<u32>,
    pub(crate) integers: Vec<i64>,
    pub(crate) compounds: Records,
    pub(crate) formulas: Records,
    pub(crate) questions: Vec<Question>,
    late: Arc<LateNames>,
    /// Whether the late names are those of the base, which may add more at any time.
    shares_late: bool,
}

/// The head words of formula records. An atom has no record: its id is its term's.
pub(crate) mod head {
    pub const TRUE: u32 = 0;
    pub const FALSE: u32 = 1;
    pub const NOT: u32 = 2;
    pub const AND: u32 = 3;
    pub const OR: u32 = 4;
    pub const IMPLIES: u32 = 5;
    pub const IFF: u32 = 6;
    pub const FORALL: u32 = 7;
    pub const EXISTS: u32 = 8;
    pub const BOX: u32 = 9;
    pub const DIAMOND: u32 = 10;
    pub const FIRST_BUILTIN: u32 = 11;
    /// These two lie in a gap among the codes of built-ins.
    pub const BOX_OF: u32 = 32;
    pub const DIAMOND_OF: u32 = 33;
}

/// The tag of a formula id that has a record. No atom's term has it.
pub(crate) const RECORD: u32 = TermId::INTEGER;

impl Default for Syntax {
    fn default() -> Self {
        let mut syntax = Self::empty();
        for text in Name::RESERVED {
            syntax.names.push(Hashed::new(text));
        }
        syntax
    }
}

impl Syntax {
    pub(crate) fn empty() -> Self {
        Self {
            base: None,
            below: Counts::default(),
            names: Names::default(),
            variables: Vec::new(),
            integers: Vec::new(),
            compounds: Records::default(),
            formulas: Records::default(),
            questions: Vec::new(),
            late: Arc::default(),
            shares_late: false,
        }
    }

    /// A new layer in which every id of `base` keeps its meaning.
    pub fn over(base: Arc<Syntax>) -> Self {
        Self { below: base.counts(), base: Some(base), ..Self::empty() }
    }

    /// A layer for a query that a running query asks. The two agree on every name, late ones too.
    pub fn within(base: Arc<Syntax>) -> Self {
        Self { late: base.late.clone(), shares_late: true, ..Self::over(base) }
    }

    /// All the layers as one, in which every id keeps its meaning.
    pub fn flattened(&self) -> Self {
        let mut flat = self.base.as_ref().map_or_else(Self::empty, |base| base.flattened());
        let offset = flat.names.text.len() as u32;
        flat.names.text.push_str(&self.names.text);
        flat.names.ends.extend(self.names.ends.iter().map(|end| offset + end));
        flat.variables.extend_from_slice(&self.variables);
        flat.integers.extend_from_slice(&self.integers);
        flat.compounds.append(&self.compounds);
        flat.formulas.append(&self.formulas);
        flat.questions.extend_from_slice(&self.questions);
        flat
    }

    pub(crate) fn counts(&self) -> Counts {
        Counts {
            names: self.below.names + self.names.len(),
            variables: self.below.variables + self.variables.len() as u32,
            integers: self.below.integers + self.integers.len() as u32,
            compounds: self.below.compounds + self.compounds.len(),
            formulas: self.below.formulas + self.formulas.len(),
            questions: self.below.questions + self.questions.len() as u32,
        }
    }

    /// The layer that holds `index`, and the position there.
    #[inline]
    fn locate(&self, index: u32, below: impl Fn(&Counts) -> u32) -> (&Syntax, u32) {
        let mut layer = self;
        while let Some(base) = &layer.base
            && index < below(&layer.below)
        {
            layer = base;
        }
        (layer, index - below(&layer.below))
    }

    pub fn name_count(&self) -> u32 {
        self.counts().names
    }

    pub fn find_name(&self, text: &str) -> Option<Name> {
        self.find_stored_name(Hashed::new(text)).or_else(|| self.late.find(text))
    }

    fn find_stored_name(&self, name: Hashed) -> Option<Name> {
        let own = self.names.find(name).map(|position| Name(self.below.names + position));
        own.or_else(|| self.base.as_ref()?.find_stored_name(name))
    }

    /// A name made while a query runs. It has a meaning only in this layer and those [within](Self::within) it.
    pub fn intern_late(&self, text: &str) -> Name {
        self.find_stored_name(Hashed::new(text)).unwrap_or_else(|| self.late.intern(text))
    }

    pub fn intern(&mut self, text: &str) -> Name {
        self.intern_hashed(Hashed::new(text))
    }

    /// Once the names outgrow the cache, a [batch](crate::name::BATCH) is much quicker than one at a time.
    pub fn intern_all<'t>(&mut self, texts: impl Iterator<Item = &'t str>) -> Vec<Name> {
        let batch: Vec<_> = texts.map(Hashed::new).collect();
        self.names.warm(&batch);
        batch.into_iter().map(|name| self.intern_hashed(name)).collect()
    }

    fn intern_hashed(&mut self, name: Hashed) -> Name {
        match self.find_stored_name(name) {
            Some(stored) => stored,
            None if self.shares_late => self.late.intern(name.text),
            None => {
                self.late.find(name.text).unwrap_or_else(|| Name(self.below.names + self.names.push(name)))
            }
        }
    }

    pub fn text(&self, name: Name) -> &str {
        if name.is_late() {
            return self.late.text(name);
        }
        let (layer, position) = self.locate(name.0, |below| below.names);
        layer.names.get(position)
    }

    /// A variable unlike every other, shown as `name`.
    pub fn new_variable(&mut self, name: Name) -> Variable {
        self.variables.push(name.0);
        Variable(self.counts().variables - 1)
    }

    pub fn variable_name(&self, variable: Variable) -> Name {
        let (layer, position) = self.locate(variable.0, |below| below.variables);
        Name(layer.variables[position as usize])
    }

    pub fn add_question(&mut self, question: Question) -> QuestionId {
        self.questions.push(question);
        QuestionId(self.question_count() - 1)
    }

    pub fn question_count(&self) -> u32 {
        self.counts().questions
    }

    pub fn question(&self, id: QuestionId) -> &Question {
        let (layer, position) = self.locate(id.0, |below| below.questions);
        &layer.questions[position as usize]
    }

    /// The list of these items.
    pub fn add_list(&mut self, items: &[TermId]) -> TermId {
        let cons = |tail, &item| self.add_term(Term::Apply(Name::CONS, &[item, tail]));
        items.iter().rev().fold(TermId::constant(Name::NIL), cons)
    }

    /// The items of a list, as far as it is one.
    pub fn items(&self, mut list: TermId) -> impl Iterator<Item = TermId> {
        std::iter::from_fn(move || {
            let Term::Apply(Name::CONS, &[item, tail]) = self.term(list) else { return None };
            list = tail;
            Some(item)
        })
    }

    pub fn add_term(&mut self, term: Term) -> TermId {
        match term {
            Term::Variable(variable) => TermId::variable(variable),
            Term::Integer(value @ 0..0x2000_0000) => TermId::new(TermId::INTEGER, (value as u32) << 1),
            Term::Integer(value) => {
                self.integers.push(value);
                TermId::new(TermId::INTEGER, (self.counts().integers - 1) << 1 | 1)
            }
            Term::Apply(name, []) => TermId::constant(name),
            Term::Apply(name, arguments) => {
                let position = self.compounds.push(name.0, bytemuck::cast_slice(arguments));
                TermId::new(TermId::COMPOUND, self.below.compounds + position)
            }
        }
    }

    #[inline(always)]
    pub fn term(&self, id: TermId) -> Term<'_> {
        let payload = id.payload();
        match id.tag() {
            TermId::CONSTANT => Term::Apply(Name(payload), &[]),
            TermId::VARIABLE => Term::Variable(Variable(payload)),
            TermId::INTEGER if payload & 1 == 0 => Term::Integer(i64::from(payload >> 1)),
            TermId::INTEGER => {
                let (layer, position) = self.locate(payload >> 1, |below| below.integers);
                Term::Integer(layer.integers[position as usize])
            }
            _ => {
                let (layer, position) = self.locate(payload, |below| below.compounds);
                let (name, arguments) = layer.compounds.get(position);
                Term::Apply(Name(name), bytemuck::cast_slice(arguments))
            }
        }
    }

    /// The predicate and arguments of a [`Formula::Atom`].
    #[inline]
    pub fn atom(&self, atom: TermId) -> (Name, &[TermId]) {
        match self.term(atom) {
            Term::Apply(name, arguments) => (name, arguments),
            Term::Variable(_) | Term::Integer(_) => unreachable!("an atom's id is an application's"),
        }
    }

    pub fn add_formula(&mut self, formula: Formula) -> FormulaId {
        let (head, operands): (u32, &[u32]) = match formula {
            Formula::Atom(term) => {
                assert!(
                    matches!(term.tag(), TermId::CONSTANT | TermId::COMPOUND),
                    "an atom needs a predicate"
                );
                return FormulaId(term.0);
            }
            Formula::True => (head::TRUE, &[]),
            Formula::False => (head::FALSE, &[]),
            Formula::Builtin(builtin, left, right) => {
                (head::FIRST_BUILTIN + builtin.code(), &[left.0, right.0])
            }
            Formula::Not(body) => (head::NOT, &[body.0]),
            Formula::And(parts) => (head::AND, bytemuck::cast_slice(parts)),
            Formula::Or(parts) => (head::OR, bytemuck::cast_slice(parts)),
            Formula::Implies(left, right) => (head::IMPLIES, &[left.0, right.0]),
            Formula::Iff(left, right) => (head::IFF, &[left.0, right.0]),
            Formula::Forall(variable, body) => (head::FORALL, &[variable.0, body.0]),
            Formula::Exists(variable, body) => (head::EXISTS, &[variable.0, body.0]),
            Formula::BoxOf(modality, body) => (head::BOX_OF, &[modality.0, body.0]),
            Formula::DiamondOf(modality, body) => (head::DIAMOND_OF, &[modality.0, body.0]),
            Formula::Box(modality, body) => (head::BOX, &[modality.0, body.0]),
            Formula::Diamond(modality, body) => (head::DIAMOND, &[modality.0, body.0]),
        };
        FormulaId((self.below.formulas + self.formulas.push(head, operands)) << 2 | RECORD)
    }

    #[inline]
    pub fn formula(&self, id: FormulaId) -> Formula<'_> {
        if id.0 & 3 != RECORD {
            return Formula::Atom(TermId(id.0));
        }
        let (layer, position) = self.locate(id.0 >> 2, |below| below.formulas);
        let (kind, words) = layer.formulas.get(position);
        let part = |position: usize| FormulaId(words[position]);
        match kind {
            head::TRUE => Formula::True,
            head::FALSE => Formula::False,
            head::NOT => Formula::Not(part(0)),
            head::AND => Formula::And(bytemuck::cast_slice(words)),
            head::OR => Formula::Or(bytemuck::cast_slice(words)),
            head::IMPLIES => Formula::Implies(part(0), part(1)),
            head::IFF => Formula::Iff(part(0), part(1)),
            head::FORALL => Formula::Forall(Variable(words[0]), part(1)),
            head::EXISTS => Formula::Exists(Variable(words[0]), part(1)),
            head::BOX_OF => Formula::BoxOf(TermId(words[0]), part(1)),
            head::DIAMOND_OF => Formula::DiamondOf(TermId(words[0]), part(1)),
            head::BOX => Formula::Box(Name(words[0]), part(1)),
            head::DIAMOND => Formula::Diamond(Name(words[0]), part(1)),
            _ => {
                let builtin = Builtin::from_code(kind - head::FIRST_BUILTIN).expect("records are checked");
                Formula::Builtin(builtin, TermId(words[0]), TermId(words[1]))
            }
        }
    }

    /// `root` and every formula inside it, outermost first.
    pub fn subformulas(&self, root: FormulaId) -> impl Iterator<Item = (FormulaId, Formula<'_>)> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            let (formula, start) = (self.formula(id), pending.len());
            pending.extend(formula.parts());
            pending[start..].reverse();
            Some((id, formula))
        })
    }

    /// `root` and every term inside it, in reading order.
    pub fn subterms(&self, root: TermId) -> impl Iterator<Item = Term<'_>> {
        let (mut next, mut pending) = (Some(root), Vec::new());
        std::iter::from_fn(move || {
            let term = self.term(next.take().or_else(|| pending.pop())?);
            if let Term::Apply(_, [first, rest @ ..]) = term {
                next = Some(*first);
                pending.extend(rest.iter().rev());
            }
            Some(term)
        })
    }
}
