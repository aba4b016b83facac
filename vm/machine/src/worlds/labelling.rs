//! The end of a proof: each world still open is given a place, and each child used is shown to exist.
//!
//! A step settles one thing and returns to the same frame, which asks for the next.

use mmlp_runtime::name::Name;

use crate::certificates::{Common, Language};
use crate::code::{Position, Redo, fixed};
use crate::constraints::{Certificate, Constraint, Ends};
use crate::state::Machine;
use crate::store::{Cell, Kind, Level, Shape};

/// Among many constraints, a step takes the best of this many, so that labelling stays linear.
const SURVEYED: usize = 64;

/// A way to place an open world: along a walk from a known one.
#[derive(Clone, Copy)]
struct Placement {
    /// The lowest is tried first.
    rank: (u8, bool, std::cmp::Reverse<u32>),
    variable: Cell,
    language: Language,
    known: (Cell, Shape),
    is_end: bool,
}

impl Placement {
    fn anywhere(variable: Cell) -> Self {
        let rank = (3, false, std::cmp::Reverse(0));
        Self { rank, variable, language: Language::ANYWHERE, known: (Cell::ROOT, Shape::ROOT), is_end: true }
    }
}

/// What a look through the pending constraints has found.
#[derive(Default)]
struct Survey {
    placement: Option<Placement>,
    /// Obligations whose target is known, the one with a known source first.
    obligations: [Option<(Cell, Ends)>; 2],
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
                    if !self.survey_certificate(certificate, &mut survey) {
                        return Some(self.begin_detour(record, certificate));
                    }
                }
            }
        }
        let [ready, waiting] = survey.obligations;
        if let Some((record, ends)) = ready.or(waiting.filter(|_| survey.placement.is_none())) {
            self.finish(record);
            return Some(self.show_existence(ends));
        }
        let placement = survey.placement?;
        if !survey.entangled {
            let languages = self.languages_from_root(placement.variable);
            if let Common::Surely(shape) = self.certificates.common(languages, &mut self.store.shapes) {
                let world = self.descendant(Cell::ROOT, shape);
                return Some(Self::proceed_if(self.unify(placement.variable, world)));
            }
        }
        let Placement { variable, language, known, is_end, .. } = placement;
        let list = self.certificates.candidates(language, known.1, is_end, &self.store.shapes);
        self.choose(Redo::Candidate, &[known.0, variable, Cell::number(list), Cell::number(0)]);
        Some(fixed::FAIL)
    }

    fn survey_obligation(&mut self, record: Cell, ends: Ends, survey: &mut Survey) {
        match self.store.locate(ends.target) {
            Ok(_) => {
                let open_source = self.store.locate(ends.source).is_err();
                survey.obligations[usize::from(open_source)].get_or_insert((record, ends));
                survey.entangled = true;
            }
            // If nothing below the open world needs proof, it can be any world that exists, such as the root.
            Err(_) if self.unproved(ends.target).next().is_none() => {}
            Err(variable) => {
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
        survey.consider(Placement { rank, variable, language, known, is_end });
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
        let Ok(Some(candidate)) = candidate else { return fixed::FAIL };
        // Costs only rise along the list, so the next alternative is dropped with this one.
        let height = self.choices.stack.len();
        self.choose(Redo::Candidate, &[known, variable, list, Cell::number(at + 1)]);
        if !self.spend_slack(candidate.cost) {
            self.choices.cut(&mut self.store, height);
            return fixed::FAIL;
        }
        let world = self.descendant(self.ancestor(known, candidate.climbs), candidate.descent);
        Self::proceed_if(self.unify(variable, world))
    }

    fn descendant(&mut self, world: Cell, descent: Shape) -> Cell {
        let word = self.store.shapes.split(descent, 0).1;
        word.into_iter().fold(world, |parent, label| self.new_child(parent, label))
    }

    pub(super) fn new_child(&mut self, parent: Cell, label: Name) -> Cell {
        let name = self.store.new_variable(Level::UNRESTRICTED);
        self.store.build(Cell::header(Kind::World, label.0, 2), &[parent, name])
    }
}
