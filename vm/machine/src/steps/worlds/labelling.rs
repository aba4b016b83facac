//! The end of a proof: each world still open is given a place, and each child used is shown to exist.
//!
//! A step settles one thing and returns to the same frame, which asks for the next.

use crate::certificates::{Common, Language};
use crate::code::{Position, Redo, fixed};
use crate::state::Machine;
use crate::steps::constraints::{Certificate, Constraint, Ends};
use crate::store::{Cell, Shape, Unplaced};

/// Among many constraints, a step takes the best of this many, so that labelling stays linear.
const SURVEYED: usize = 64;

/// A way to place an open world: along a walk from a known one.
#[derive(Clone, Copy)]
struct Placement {
    /// The lowest is tried first.
    rank: (u8, bool, std::cmp::Reverse<u32>),
    variable: Cell,
    /// None for any walk.
    language: Option<Language>,
    known: (Cell, Shape),
    is_end: bool,
}

impl Placement {
    fn anywhere(variable: Cell) -> Self {
        let rank = (3, false, std::cmp::Reverse(0));
        Self { rank, variable, language: None, known: (Cell::ROOT, Shape::ROOT), is_end: true }
    }
}

/// What a look through the pending constraints has found.
#[derive(Default)]
struct Survey {
    placement: Option<Placement>,
    /// Obligations whose target is known, the one with a known source first.
    obligations: [Option<(Cell, Ends)>; 2],
    /// A certificate with an undecided label and an open end.
    undecided: Option<(Cell, Certificate)>,
    /// Whether the choice of one open world can matter to anything but its own walks from the root.
    entangled: bool,
}

impl Survey {
    fn consider(&mut self, placement: Placement) {
        self.placement = self.placement.filter(|best| best.rank <= placement.rank).or(Some(placement));
    }
}

impl Machine<'_> {
    /// The next step, or none if no condition on worlds is left.
    pub fn label(&mut self) -> Option<Position> {
        let (pending, mut survey) = (self.pending(), Survey::default());
        for (position, record) in self.store.items(pending).enumerate() {
            if position > SURVEYED
                && !self.needs_detours
                && survey.entangled
                && survey.placement.is_some_and(|best| matches!(best.rank, (0 | 1, false, _)))
            {
                break;
            }
            self.charge(1);
            match self.decode(record) {
                None | Some(Constraint::Builtin(..)) => {}
                Some(Constraint::Exists(ends)) => {
                    self.survey_obligation(record, ends, &mut survey);
                    if survey.obligations[0].is_some() && !self.needs_detours {
                        break;
                    }
                }
                Some(Constraint::Certificate(certificate)) => {
                    if self.cases(certificate, true).is_some() {
                        survey.entangled = true;
                        survey.undecided.get_or_insert((record, certificate));
                    } else if !self.survey_certificate(certificate, &mut survey) {
                        return Some(self.begin_detour(record, certificate));
                    }
                }
            }
        }
        let [ready, waiting] = survey.obligations;
        let is_last = survey.placement.is_none() && survey.undecided.is_none();
        if let Some((record, ends)) = ready.or(waiting.filter(|_| is_last)) {
            self.finish(record);
            return Some(self.show_existence(ends));
        }
        if let Some((record, certificate)) = survey.undecided {
            self.finish(record);
            return Some(self.try_cases(certificate, true, 0));
        }
        let placement = survey.placement?;
        if !survey.entangled {
            let languages = self.languages_from_root(placement.variable);
            if let Common::Surely(shape) = self.certificates.common(languages, &mut self.store.shapes) {
                return Some(self.put(placement.variable, Cell::ROOT, shape));
            }
        }
        let Placement { variable, language, known, is_end, .. } = placement;
        let language = language.unwrap_or_else(|| self.certificates.anywhere());
        let list = self.certificates.candidates(language, known.1, is_end, &self.store.shapes);
        self.choose(Redo::Candidate, &[known.0, variable, Cell::number(list), Cell::number(0)]);
        Some(fixed::FAIL)
    }

    fn survey_obligation(&mut self, record: Cell, ends: Ends, survey: &mut Survey) {
        match self.store.place(ends.target) {
            Ok(_) | Err(Unplaced::Label(..)) => {
                let open_source = self.depth(ends.source).is_none();
                survey.obligations[usize::from(open_source)].get_or_insert((record, ends));
                survey.entangled = true;
            }
            // If nothing below the open world needs proof, it can be any world that exists, such as the root.
            Err(_) if self.unproved(ends.target).next().is_none() => {}
            Err(Unplaced::Open(variable)) => {
                survey.consider(Placement::anywhere(variable));
                survey.entangled = true;
            }
        }
    }

    /// False if both ends are known.
    fn survey_certificate(
        &mut self,
        Certificate { language, ends, .. }: Certificate,
        survey: &mut Survey,
    ) -> bool {
        survey.entangled |= ends.source != Cell::ROOT || !ends.target.is_variable();
        let (language, known, open, variable) =
            match (self.store.locate(ends.source), self.store.locate(ends.target)) {
                (Ok(_), Ok(_)) => return false,
                (Err(variable), Err(_)) => {
                    survey.consider(Placement::anywhere(variable));
                    return true;
                }
                (Ok(shape), Err(variable)) => (language, (ends.source, shape), ends.target, variable),
                (Err(variable), Ok(shape)) => {
                    (self.certificates.reverse(language), (ends.target, shape), ends.source, variable)
                }
            };
        let is_end = open.is_variable();
        let breadth =
            if self.certificates.profile(language).descents.is_empty() { 0 } else { 2 - u8::from(is_end) };
        // A world that must be reached from several is best placed once all are known, from the deepest.
        let awaits_source = breadth > 0 && self.has_open_source(variable);
        let rank = (breadth, awaits_source, std::cmp::Reverse(self.store.shapes[known.1].depth));
        survey.consider(Placement { rank, variable, language: Some(language), known, is_end });
        true
    }

    fn has_open_source(&mut self, variable: Cell) -> bool {
        self.store.items(self.store.watchers(variable)).any(|record| match self.decode(record) {
            Some(Constraint::Certificate(other)) => {
                self.store.locate(other.ends.source).is_err_and(|base| base != variable)
            }
            _ => false,
        })
    }

    pub fn next_candidate(&mut self) -> Position {
        let [known, variable, list, position] = self.take_choice();
        if self.is_settled() {
            return fixed::FAIL;
        }
        let (effort, at) = (1024 << self.round.min(10), position.value() as usize);
        let candidate =
            self.certificates.candidate(list.value() as usize, at, effort, &mut self.store.shapes);
        self.cut_off |= candidate.is_err();
        let (true, Ok(Some(candidate))) = (self.pay(), candidate) else { return fixed::FAIL };
        // Costs only rise along the list, so the next alternative is dropped with this one.
        let height = self.choices.stack.len();
        self.choose(Redo::Candidate, &[known, variable, list, Cell::number(at + 1)]);
        if !self.spend_slack(candidate.cost) {
            self.choices.cut(&mut self.store, height);
            return fixed::FAIL;
        }
        self.put(variable, self.ancestor(known, candidate.climbs), candidate.descent)
    }

    /// Makes the open world a new descendant of `world`.
    fn put(&mut self, variable: Cell, world: Cell, descent: Shape) -> Position {
        let word = self.store.shapes.split(descent, 0).1;
        self.charge(word.len() as i64);
        let descendant = word.into_iter().try_fold(world, |parent, label| self.child_along(parent, label));
        Self::proceed_if(self.pay() && descendant.is_some_and(|descendant| self.unify(variable, descendant)))
    }
}
