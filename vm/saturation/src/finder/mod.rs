//! Looks for finite countermodels of growing size, the cheapest size first.

mod encoding;
mod layout;
mod price;
pub mod readable;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mmlp_engine::answer::{Answer, Token};
use mmlp_engine::sat::{Limit, Solved};
use mmlp_runtime::budget::Meter;

use self::encoding::Encoding;
use self::layout::Layout;
use self::price::Census;
use crate::logic::formulas::Formulas;
use crate::logic::terms::{Head, Term};
use crate::models::Model;
use crate::models::domain::{Domain, Reading, shapes_of, tuples};
use crate::setting::Setting;
use crate::work::{MILLISECOND, Steps, Work};

/// A model stays one when a world or an individual is doubled, so sizes may be skipped.
const WORLDS: [u32; 13] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 54, 80, 120];
const WIDTHS: [u32; 5] = [1, 2, 3, 5, 8];
const MOST_ROWS: u32 = 64;
const EXTRAS: [u32; 12] = [1, 2, 3, 4, 5, 6, 8, 11, 16, 24, 36, 54];

/// About what one unit of price takes.
const STEPS_PER_UNIT: Steps = 8;
const HIGHEST_PRICE: u64 = 1 << 27;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Size {
    price: u64,
    layout: Layout,
    extras: u32,
    hidden: u32,
}

struct Attempt<'a> {
    size: Size,
    encoding: Encoding<'a>,
    /// Targets are tried all at once, and then singly from this position on.
    next: Option<usize>,
    conflicts: u64,
    undecided: bool,
}

pub enum Finding<'a> {
    Nothing,
    Model(Box<Model<'a>>),
    OutOfSizes,
}

pub struct Finder<'a> {
    setting: &'a Setting<'a>,
    formulas: Formulas,
    shapes: Vec<Term>,
    reading: Reading,
    /// The steps to spend on making atoms and edges of a model false.
    pub thinning: Steps,
    sizes: BinaryHeap<Reverse<Size>>,
    attempt: Option<Attempt<'a>>,
    meter: Meter,
}

impl<'a> Finder<'a> {
    /// The values of `answers` get individuals of their own, and the problem's ground terms too if `naming`.
    pub fn new(setting: &'a Setting<'a>, answers: &[Answer], naming: bool, reading: Reading) -> Work<Self> {
        let mut meter = setting.budget.meter();
        meter.hold(setting.formulas.bytes())?;
        let mut formulas = setting.copy(&setting.formulas);
        let is_rigid = |term| matches!(setting.formulas.terms.head(term), Head::Rigid(_));
        let mut roots: Vec<_> = setting
            .ground_terms()
            .filter(|&term| naming || setting.has_comparisons && is_rigid(term))
            .collect();
        // Two terms of one individual would be one modality.
        roots.extend(setting.modality_terms());
        roots.extend(answers.iter().flat_map(|answer| formulas.terms.read(&answer.0, |_| Head::Slot(0))));
        let shapes = shapes_of(&formulas.terms, roots);
        setting.budget.spend(setting.size() + MILLISECOND / 10);
        let census = Census::of(setting);
        let worlds = if setting.has_modalities { &WORLDS[..] } else { &WORLDS[..1] };
        let few = naming && !setting.has_quantifiers && setting.answer_variables() == 0;
        let extras = if few { &EXTRAS[..1] } else { &EXTRAS[..] };
        let mut layouts: Vec<_> = worlds.iter().map(|&worlds| Layout::Dense(worlds)).collect();
        if census.depth > 2
            && !setting.frame.has_converse
            && setting.frame.productions.iter().all(|it| it.body.len() < 2)
        {
            layouts.extend(WIDTHS.map(|width| Layout::Rows { width, count: census.depth.min(MOST_ROWS) }));
        }
        let sizes =
            (layouts.into_iter().flat_map(|layout| extras.iter().map(move |&extras| (layout, extras))))
                .map(|(layout, extras)| Size {
                    price: census.price(setting, layout, extras, shapes.len()),
                    layout,
                    extras,
                    hidden: 0,
                })
                .flat_map(|size| {
                    let may_hide = reading == Reading::Region && setting.has_quantifiers && size.extras > 1;
                    std::iter::once(size).chain(may_hide.then_some(Size { hidden: size.extras / 2, ..size }))
                })
                .filter(|size| size.price <= HIGHEST_PRICE)
                .map(Reverse)
                .collect();
        meter.hold(formulas.bytes() + shapes.capacity() * 4)?;
        Ok(Self { setting, formulas, shapes, reading, thinning: 0, sizes, attempt: None, meter })
    }

    pub fn region_count(&self) -> u64 {
        (self.shapes.len() as u64 + 1).saturating_pow(self.setting.answer_variables() as u32)
    }

    /// Those that no answer on the board covers.
    pub fn regions(&mut self) -> Work<Vec<Answer>> {
        let shapes = [&self.shapes[..], &[self.formulas.terms.leaf(Head::Slot(0))]].concat();
        let mut regions = Vec::new();
        for values in tuples(&vec![shapes; self.setting.answer_variables()]) {
            let mut region = self.formulas.terms.write(&values, |_| false);
            self.meter.spend(8 + region.0.len() as Steps)?;
            let variables = region.0.iter_mut().filter(|token| matches!(token, Token::Variable(_)));
            variables.zip(0..).for_each(|(token, number)| *token = Token::Variable(number));
            if !self.setting.board.covers(&region) {
                self.meter.keep(128 + region.0.capacity() * size_of::<Token>())?;
                regions.push(region);
            }
        }
        Ok(regions)
    }

    /// How long the next step may well take.
    pub fn forecast(&self) -> Steps {
        let next = self.sizes.peek().filter(|_| self.attempt.is_none());
        next.map_or(0, |size| size.0.price * STEPS_PER_UNIT)
    }

    /// Makes one call of the solver. `targets` are those still open, each with its position among all.
    pub fn step(&mut self, targets: &[(usize, &Answer)]) -> Work<Finding<'a>> {
        let mut attempt = match self.attempt.take() {
            Some(attempt) => attempt,
            None => {
                let Some(Reverse(size)) = self.sizes.pop() else { return Ok(Finding::OutOfSizes) };
                let mut formulas = self.setting.copy(&self.formulas);
                let domain = Domain::new(&mut formulas.terms, self.shapes.clone(), size.extras, size.hidden);
                let encoding = Encoding::new(self.setting, formulas, domain, size.layout)?;
                Attempt { size, encoding, next: None, conflicts: 100 + size.price / 200, undecided: false }
            }
        };
        let remaining = |next| &targets[targets.partition_point(|target| target.0 < next)..];
        let tried = match attempt.next {
            Some(next) => remaining(next).get(..1).unwrap_or_default(),
            None => targets,
        };
        let answers: Vec<_> = tried.iter().map(|target| target.1).collect();
        let limit = Limit::Conflicts(attempt.conflicts);
        let solved = attempt.encoding.solve(&answers, self.reading, limit)?;
        attempt.undecided |= solved == Solved::Unknown;
        let model = if solved == Solved::Satisfiable { attempt.encoding.model(self.thinning)? } else { None };
        let next = match tried {
            [] => usize::MAX,
            [only] => only.0 + 1,
            _ => 0,
        };
        attempt.next = Some(next);
        if !remaining(next).is_empty() {
            self.attempt = Some(attempt);
        } else if attempt.undecided && attempt.size.price < HIGHEST_PRICE {
            self.sizes.push(Reverse(Size { price: attempt.size.price * 6, ..attempt.size }));
        }
        Ok(model.map_or(Finding::Nothing, |model| Finding::Model(Box::new(model))))
    }
}
