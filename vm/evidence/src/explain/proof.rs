//! Puts the outline of a derivation into words.

use mmlp_bridge::show::Show;
use mmlp_kernel::format::{
    Answer, Certificate, CertificateId, EVERYWHERE, Formula, Modality, Occurrence, OccurrenceId, ROOT,
    Scheme, Sign, Summary, World,
};
use mmlp_runtime::IdMap;
use mmlp_syntax::diagnostic::inert;

use super::SHOWN;
use super::outline::{Line, MOST_NAMED, Reason, Remark, Source, outline};
use crate::builder::Place;
use crate::evidence::Evidence;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Step,
    World,
    Split,
    /// Opens a case, or the proof of a condition.
    Case,
    End,
}

pub struct Sentence {
    pub depth: usize,
    pub kind: Kind,
    pub text: String,
    /// The place in the source, then each modal step.
    pub notes: Vec<String>,
    /// The file and the line of the formula that it uses.
    pub place: Option<(String, u32)>,
}

impl Sentence {
    /// The line that opens a case stands outside it.
    pub fn indent(&self) -> usize {
        self.depth - usize::from(self.kind == Kind::Case)
    }
}

/// Of a longer proof, only this many of the first lines and of the last are shown.
const FIRST_LINES: usize = 70;
const LAST_LINES: usize = 30;

pub fn sentences(evidence: &Evidence, answer: &Answer) -> Vec<Sentence> {
    let lines = outline(answer);
    let (walks, numbers) = (walks(&answer.certificates), IdMap::from_iter([(ROOT, 0)]));
    let modal = lines.iter().any(|line| matches!(line.remark, Remark::World(..)));
    let mut words = Words { evidence, answer, walks, numbers, worlds: 0, modal };
    let omitted = FIRST_LINES..lines.len().saturating_sub(LAST_LINES);
    let mut sentences = Vec::new();
    for (position, line) in lines.iter().enumerate() {
        words.name_world(&line.remark);
        if omitted.len() < 2 || !omitted.contains(&position) {
            sentences.extend(words.findings(line));
            sentences.push(words.sentence(line));
        } else if position == FIRST_LINES {
            let text = format!("... {} steps left out ...", omitted.len());
            sentences.push(Sentence {
                depth: line.depth,
                kind: Kind::Step,
                text,
                notes: Vec::new(),
                place: None,
            });
        }
    }
    sentences
}

/// What a certificate comes to.
#[derive(Clone)]
struct Walk<'a> {
    modality: Modality,
    from: World,
    to: World,
    /// Those that the program selects.
    schemes: Vec<&'a Scheme>,
}

fn walks(certificates: &[Certificate]) -> Vec<Walk<'_>> {
    let mut walks: Vec<Walk> = Vec::new();
    for certificate in certificates {
        walks.push(match certificate {
            Certificate::Edge(from, modality, to) => {
                Walk { modality: *modality, from: *from, to: *to, schemes: Vec::new() }
            }
            Certificate::Back(edge) => {
                let edge = walks[edge.0 as usize].clone();
                Walk { from: edge.to, to: edge.from, ..edge }
            }
            Certificate::Production(world, scheme) | Certificate::Converse(world, scheme) => {
                let (Scheme::D(head)
                | Scheme::T(head)
                | Scheme::I(head, _)
                | Scheme::Four(head, ..)
                | Scheme::B(_, head)
                | Scheme::Five(_, _, head)) = *scheme;
                let schemes = if head == EVERYWHERE { Vec::new() } else { vec![scheme] };
                Walk { modality: head, from: *world, to: *world, schemes }
            }
            Certificate::Then(first, second) => {
                let (mut whole, second) = (walks[first.0 as usize].clone(), &walks[second.0 as usize]);
                for scheme in &second.schemes {
                    if whole.schemes.len() <= MOST_NAMED && !whole.schemes.contains(scheme) {
                        whole.schemes.push(scheme);
                    }
                }
                Walk { to: second.to, ..whole }
            }
        });
    }
    walks
}

/// The first few, and a sign of the rest.
fn listed(items: impl ExactSizeIterator<Item = String>, separator: &str) -> String {
    let more = (items.len() > MOST_NAMED).then(|| "...".to_owned());
    items.take(MOST_NAMED).chain(more).collect::<Vec<_>>().join(separator)
}

struct Words<'a> {
    evidence: &'a Evidence,
    answer: &'a Answer,
    walks: Vec<Walk<'a>>,
    /// The worlds, numbered as they appear.
    numbers: IdMap<World, usize>,
    /// How many have appeared, the root apart.
    worlds: usize,
    /// Whether any ever does.
    modal: bool,
}

impl Words<'_> {
    fn name_world(&mut self, remark: &Remark) {
        let end = |walk: CertificateId| self.walks[walk.0 as usize].to;
        match *remark {
            Remark::World(edge, _) => {
                self.worlds += 1;
                self.numbers.insert(end(edge), self.worlds);
            }
            Remark::SameWorld(edge, walk) => {
                let number = self.numbers.get(&end(walk)).copied();
                self.numbers.extend(number.map(|number| (end(edge), number)));
            }
            _ => {}
        }
    }

    fn show(&self) -> Show<'_> {
        Show::new(&self.evidence.document.syntax, SHOWN)
    }

    fn scheme(&self, scheme: &Scheme) -> String {
        let (name, indices) = scheme.parts();
        let indices: Vec<_> = indices.into_iter().map(|index| self.show().modality(index)).collect();
        format!("{name}({})", indices.join(", "))
    }

    /// What a question that a step relies on has found.
    fn finding(&self, id: OccurrenceId) -> Option<String> {
        let tables = &self.evidence.document.syntax;
        let Formula::Ask(question, [arguments, result]) = *tables.formula(self.occurrence(id).2) else {
            return None;
        };
        let Formula::Question(summary, [parameters, ..], goal) = *tables.formula(question) else {
            return None;
        };
        let goal =
            self.show().with(&tables.items(parameters)?, &tables.items(arguments)?).formula(goal, true);
        let result = self.show().term(result);
        Some(match summary {
            Summary::Absent => format!("nothing shows {goal}"),
            Summary::Present => format!("something shows {goal}"),
            Summary::Each => format!("an answer of {goal} gives {result}"),
            Summary::List | Summary::Set => format!("the answers of {goal} give {result}"),
            Summary::Count => format!("the answers of {goal} number {result}"),
            Summary::Sum => format!("the sum over the answers of {goal} is {result}"),
            Summary::Maximum => format!("the greatest over the answers of {goal} is {result}"),
            Summary::Minimum => format!("the least over the answers of {goal} is {result}"),
        })
    }

    /// Whether the line concludes a `|=`. The model is drawn, which says more than the questions behind it.
    fn is_check(&self, line: &Line) -> bool {
        let (tables, &Remark::Fact(fact, _)) = (&self.evidence.document.syntax, &line.remark) else {
            return false;
        };
        matches!(*tables.formula(self.occurrence(fact).2), Formula::Atom(atom) if super::closed::check(tables, atom).is_some())
    }

    /// A step for each question among a line's conditions.
    fn findings(&self, line: &Line) -> Vec<Sentence> {
        let (Remark::Fact(_, reasons) | Remark::Split(_, reasons) | Remark::Contradiction(reasons)) =
            &line.remark
        else {
            return Vec::new();
        };
        let step = |reason: &Reason| {
            let Reason::Shown(id) = *reason else { return None };
            let (text, notes) = (self.finding(id)?, vec!["asked at the root".into()]);
            Some(Sentence { depth: line.depth, kind: Kind::Step, text, notes, place: None })
        };
        reasons.iter().filter(|_| !self.is_check(line)).filter_map(step).collect()
    }

    fn world(&self, world: World) -> String {
        self.numbers.get(&world).map_or("another world".into(), |number| format!("w{number}"))
    }

    fn occurrence(&self, id: OccurrenceId) -> &Occurrence {
        &self.answer.occurrences[id.0 as usize]
    }

    /// `w1: `, unless the proof has one world only.
    fn place(&self, id: OccurrenceId) -> String {
        if self.modal { format!("{}: ", self.world(self.occurrence(id).0)) } else { String::new() }
    }

    fn formula(&self, id: OccurrenceId, holds: bool) -> String {
        let Occurrence(_, _, formula, values) = self.occurrence(id);
        let free = self.evidence.document.syntax.free(*formula).unwrap_or_default();
        self.show().with(free, values).formula(*formula, holds)
    }

    fn claim(&self, id: OccurrenceId) -> String {
        self.formula(id, self.occurrence(id).1 == Sign::Negative)
    }

    fn opposite(&self, id: OccurrenceId) -> String {
        self.formula(id, self.occurrence(id).1 == Sign::Positive)
    }

    /// Facts that a step rests on, each with its world if that is not `here`.
    fn facts(&self, facts: &[Reason], here: World) -> String {
        let fact = |reason: &Reason| {
            let (id, text) = match *reason {
                Reason::Known(id) => (id, self.claim(id)),
                Reason::Shown(id) => (id, self.opposite(id)),
            };
            let world = self.occurrence(id).0;
            if world == here { text } else { format!("{text} at {}", self.world(world)) }
        };
        listed(facts.iter().map(fact), " and ")
    }

    fn since(&self, conditions: &[Reason], here: OccurrenceId) -> String {
        let facts = self.facts(conditions, self.occurrence(here).0);
        if conditions.is_empty() { facts } else { format!(", since {facts}") }
    }

    fn modal_step(&self, certificate: CertificateId, brief: bool) -> String {
        let Walk { modality, from, to, ref schemes } = self.walks[certificate.0 as usize];
        let schemes = listed(schemes.iter().map(|scheme| self.scheme(scheme)), ", ");
        let reason = match (modality, schemes.is_empty()) {
            (EVERYWHERE, true) if brief => return "in every world".into(),
            (_, true) => "directly".into(),
            (_, false) => format!("by {schemes}"),
        };
        format!("{} -{}-> {} {reason}", self.world(from), self.show().modality(modality), self.world(to))
    }

    fn new_world(&self, edge: CertificateId, body: Option<OccurrenceId>, notes: &mut Vec<String>) -> String {
        let Walk { modality, from, to, .. } = self.walks[edge.0 as usize];
        let modality = self.show().modality(modality);
        let text = format!("take a world {} with {} -{modality}-> {0}", self.world(to), self.world(from));
        match body {
            Some(body) => format!("{text}, where {}", self.claim(body)),
            None => {
                notes.push(format!("by D({modality})"));
                text
            }
        }
    }

    fn sentence(&self, line: &Line) -> Sentence {
        let mut place = None;
        let mut notes = match line.source {
            Source::Query => vec!["query".to_owned()],
            Source::Premise(formula) => vec![match self.evidence.places.get(&formula) {
                Some(Place::Line { file, line }) => {
                    place = Some((file.clone(), *line));
                    format!("{}:{line}", inert(file))
                }
                Some(Place::Assumption(number)) => format!("assumption {number}"),
                None => "premise".into(),
            }],
            Source::Logic => Vec::new(),
        };
        notes.extend(line.walks.iter().map(|&walk| self.modal_step(walk, true)));
        notes.dedup();
        let (kind, text) = match line.remark {
            Remark::Goal(goal) => (Kind::Step, format!("{}suppose {}", self.place(goal), self.claim(goal))),
            Remark::Fact(fact, _) if self.is_check(line) => {
                (Kind::Step, format!("{}{}, as the model shows", self.place(fact), self.claim(fact)))
            }
            Remark::Fact(fact, ref conditions) => (
                Kind::Step,
                format!("{}{}{}", self.place(fact), self.claim(fact), self.since(conditions, fact)),
            ),
            Remark::Witness(parameter, body) => {
                let name = self.show().term(parameter);
                (Kind::Step, format!("{}take {name} such that {}", self.place(body), self.claim(body)))
            }
            Remark::World(edge, body) => (Kind::World, self.new_world(edge, body, &mut notes)),
            Remark::SameWorld(_, walk) => {
                (Kind::World, format!("note that {}", self.modal_step(walk, false)))
            }
            Remark::Split(ref cases, ref conditions) => {
                let all = listed(cases.iter().map(|&case| self.claim(case)), ", or ");
                (
                    Kind::Split,
                    format!("{}either {all}{}", self.place(cases[0]), self.since(conditions, cases[0])),
                )
            }
            Remark::Case(case) => {
                notes.clear();
                (Kind::Case, format!("case {}", self.claim(case)))
            }
            Remark::Subgoal(goal) => {
                (Kind::Case, format!("{}to show {}, suppose not", self.place(goal), self.opposite(goal)))
            }
            Remark::Contradiction(ref facts) => match facts.first() {
                Some(&(Reason::Known(first) | Reason::Shown(first))) => {
                    let facts = self.facts(facts, self.occurrence(first).0);
                    (Kind::End, format!("{}contradiction with {facts}", self.place(first)))
                }
                None => (Kind::End, "contradiction".into()),
            },
            Remark::AsAbove => (Kind::End, "contradiction, as in an earlier case".into()),
        };
        Sentence { depth: line.depth, kind, text, notes, place }
    }
}
