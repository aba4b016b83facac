//! Certificates between known worlds that depend on which other children exist. The machine looks for a walk
//! in the worlds that it has, and failing that adds one more.

use mmlp_runtime::IdMap;
use mmlp_runtime::name::Name;

use crate::certificates::{Loops, Tree};
use crate::code::{Position, Redo, fixed};
use crate::state::Machine;
use crate::steps::constraints::{Certificate, Constraint};
use crate::store::{Cell, Special};

/// The worlds that a walk may use.
struct Known {
    tree: Tree,
    worlds: Vec<Cell>,
    ends: (u32, u32),
    /// The topmost ancestors of the two ends that differ, if they might be made the same.
    fork: Option<[Cell; 2]>,
}

/// So many serial children are added for a closure's sake, doubled for each unit of slack.
const SERIAL_CHILDREN: usize = 64;

impl Machine<'_> {
    fn known_worlds(&mut self, certificate: &Certificate) -> Known {
        let (mut tree, mut worlds) = (Tree::default(), vec![Cell::ROOT]);
        let (mut children, mut ends, mut fork) =
            (IdMap::<(u32, Name), Vec<u32>>::default(), Vec::new(), None);
        for world in [certificate.ends.source, certificate.ends.target]
            .into_iter()
            .chain(self.store.items(certificate.detours))
        {
            let ancestry: Vec<_> =
                std::iter::successors(Some(world), |&world| self.store.parent(world)).collect();
            let mut node = 0;
            for world in ancestry.into_iter().rev() {
                let Some((label, ..)) = self.store.child(world) else { continue };
                let name = self.store.fields::<2>(world)[1];
                let siblings = children.entry((node, label)).or_default();
                let same = |&other: &u32| {
                    self.store.identical(self.store.fields::<2>(worlds[other as usize])[1], name)
                };
                node = siblings.iter().copied().find(same).unwrap_or_else(|| {
                    if let (1, Some(&other)) = (ends.len(), siblings.first()) {
                        fork = Some([worlds[other as usize], world]);
                    }
                    worlds.push(world);
                    siblings.push(tree.add(node, label));
                    tree.edges.len() as u32
                });
            }
            ends.push(node);
        }
        Known { tree, worlds, ends: (ends[0], ends[1]), fork }
    }

    pub(super) fn begin_detour(&mut self, record: Cell, certificate: Certificate) -> Position {
        let Known { mut tree, ends, .. } = self.known_worlds(&certificate);
        let profile = self.certificates.profile(certificate.language).clone();
        // An automaton knows every excursion through serial children. A closure must be shown them.
        let serial =
            profile.descents.iter().filter(|&&label| !profile.regular && self.plan.labels.is_serial(label));
        let serial: Vec<_> = serial.copied().collect();
        let most = tree.edges.len() * (serial.len() + 1) + (SERIAL_CHILDREN << self.slack().min(16));
        let mut parent = 0;
        loop {
            self.charge(16 * tree.edges.len() as i64);
            let relates = self.certificates.relates(certificate.language, &tree, ends);
            if !self.pay() || !self.store.may_continue(16 * tree.edges.len()) {
                return fixed::FAIL;
            }
            if relates {
                self.finish(record);
                return fixed::PROCEED;
            }
            if serial.is_empty() || tree.edges.len() >= most {
                break;
            }
            let size = 2 * tree.edges.len() + 1;
            while tree.edges.len() < size {
                tree.edges.extend(serial.iter().map(|&label| (parent, label)));
                parent += 1;
            }
        }
        self.cut_off |= !serial.is_empty();
        self.choose(Redo::Detour, &[Cell::ROOT, record, Cell::number(0)]);
        fixed::FAIL
    }

    /// The first alternative joins the two ancestries one generation further. Each other adds a child.
    pub fn next_detour(&mut self) -> Position {
        let [_, record, alternative] = self.take_choice();
        let Some(Constraint::Certificate(certificate)) = self.decode(record).filter(|_| !self.is_settled())
        else {
            return fixed::FAIL;
        };
        let Known { worlds, fork, .. } = self.known_worlds(&certificate);
        let profile = self.certificates.profile(certificate.language).clone();
        let known = self.certificates.labels;
        // A serial child is named only so that something below it can be.
        let labels = profile.descents.iter().filter(|&&label| known.allows(label, Loops::Possible));
        let useful = known.has_detours() && profile.descents.iter().any(|&label| known.is_generated(label));
        self.charge((4 * worlds.len() + profile.descents.len()) as i64);
        let labels: Vec<_> = labels.copied().filter(|_| useful).collect();
        let alternative = alternative.value() as usize;
        if alternative < worlds.len() * labels.len() {
            self.choose(Redo::Detour, &[Cell::ROOT, record, Cell::number(alternative + 1)]);
        }
        let Some(number) = alternative.checked_sub(1) else {
            let joined = fork.is_some_and(|[left, right]| self.unify(left, right));
            return Self::proceed_if(joined);
        };
        if !self.spend_slack(1) {
            self.choices.cut(
                &mut self.store,
                self.choices.stack.len() - usize::from(alternative < worlds.len() * labels.len()),
            );
            return fixed::FAIL;
        }
        let label = labels[number % labels.len()];
        let Some(child) = self.child_along(worlds[number / labels.len()], label) else { return fixed::FAIL };
        let detours = self.store.cons(child, certificate.detours);
        self.finish(record);
        self.suspend(Constraint::Certificate(Certificate { detours, ..certificate }));
        if known.is_generated(label) {
            self.push_frame(fixed::SHOW_CHILD, &[child, certificate.ends.path]);
        }
        fixed::PROCEED
    }

    fn slack(&self) -> i64 {
        self.store.special(Special::Slack).value()
    }

    /// Says whether there was enough. If not, the round is incomplete.
    pub(super) fn spend_slack(&mut self, cost: u32) -> bool {
        let left = self.slack() - i64::from(cost);
        if left >= 0 {
            self.store.set_special(Special::Slack, Cell::integer(left));
        }
        self.cut_off |= left < 0;
        left >= 0
    }
}
