//! The semantics of a problem, from its specification and the caller's options.

mod specification;

use std::collections::BTreeMap;

use super::fault::{Fault, Remark, Span};
use super::files::Files;
use super::signature::Signature;
use super::system::System;
use super::tree::{Content, Dialect, Entry, Operator};
use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_syntax::read::{ReadError, ReadOptions};
use specification::{Specification, UNINDEXED};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Domains {
    Constant,
    Cumulative,
    Decreasing,
    Varying,
}

impl Domains {
    const NAMES: &str = "`constant`, `cumulative`, `decreasing` or `varying`";

    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "constant" => Self::Constant,
            "cumulative" => Self::Cumulative,
            "decreasing" => Self::Decreasing,
            "varying" => Self::Varying,
            _ => return None,
        })
    }
}

/// Whether a formula holds at one world or at all, and whether a term's value lies in each world's domain
/// or only in their union.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Reach {
    Local,
    Global,
}

impl Reach {
    fn named(name: &str, span: Span) -> Result<Self, Fault> {
        match name.trim_start_matches('$') {
            "local" => Ok(Self::Local),
            "global" => Ok(Self::Global),
            _ => Err(span.invalid("expected `local` or `global`")),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Assumption(Reach),
    Conjecture(Reach),
}

pub struct Logic<'a> {
    specification: Specification<'a>,
    /// The system of each index that the formulas use.
    pub systems: BTreeMap<&'a str, System>,
    /// Whether a conjecture is about worlds that need not be reachable from the one where the local
    /// assumptions hold.
    pub looks_elsewhere: bool,
    /// Whether growing or shrinking domains must be the same everywhere, and hold every term.
    monotone_is_constant: bool,
}

impl<'a> Logic<'a> {
    pub fn of(entries: &[Entry<'a>], options: &ReadOptions, files: &mut Files) -> Result<Self, ReadError> {
        let mut specifications = entries.iter().filter_map(|entry| match &entry.content {
            Content::Specification(tree) => Some(tree),
            _ => None,
        });
        let specification = match (specifications.next(), specifications.next()) {
            (None, _) => Ok(Specification::default()),
            (Some(tree), None) => Specification::read(tree),
            (_, Some(second)) => Err(second.span.invalid("a problem has only one logic specification")),
        };
        let specification = files.note(specification)?.unwrap_or_default();
        files.stop_on_errors()?;

        let mut logic = Self {
            specification,
            systems: BTreeMap::new(),
            looks_elsewhere: false,
            monotone_is_constant: false,
        };
        logic.apply(options, files)?;
        let mut reading = None;
        for operator in entries.iter().flat_map(|entry| entry.operators) {
            let warning = files.note(logic.meet(operator, &mut reading))?;
            files.warn(warning.flatten());
            files.stop_on_errors()?;
        }
        let has = |role| entries.iter().any(|entry| logic.role(entry).is_ok_and(|found| found == Some(role)));
        logic.looks_elsewhere = has(Role::Conjecture(Reach::Global)) && has(Role::Assumption(Reach::Local));
        let Specification { terms, domains, .. } = &logic.specification;
        logic.monotone_is_constant = !logic.looks_elsewhere
            && logic.systems.values().all(|system| system.is_symmetric())
            && terms.default != Some(Reach::Global)
            && terms.exceptions.is_empty()
            && domains.exceptions.is_empty();
        Ok(logic)
    }

    /// The options serve where the file says nothing.
    fn apply(&mut self, options: &ReadOptions, files: &mut Files) -> Result<(), Diagnostic> {
        let mut ignored = |option| {
            let message = format!("`--{option}` is ignored where the problem's own specification applies");
            files.diagnostics.push(Diagnostic::warning(message));
        };
        let Specification { systems, domains, .. } = &mut self.specification;
        if let Some(name) = &options.logic {
            let help = "choose K, D, T, KB, K4, K5, KD4, KD5, KDB, K45, KB5, KD45, KTB, S4 or S5";
            let unknown = || Diagnostic::error(format!("unknown logic `{name}`")).with_help(help);
            systems.is_given().then(|| ignored("logic"));
            systems.default.get_or_insert(System::named(name).ok_or_else(unknown)?);
        }
        if let Some(name) = &options.domains {
            let unknown =
                || Diagnostic::error(format!("unknown domains `{name}`: choose {}", Domains::NAMES));
            domains.is_given().then(|| ignored("domains"));
            domains.default.get_or_insert(Domains::named(name).ok_or_else(unknown)?);
        }
        Ok(())
    }

    /// Finds the operator's system, and may give a warning.
    fn meet(&mut self, operator: &Operator<'a>, reading: &mut Option<&str>) -> Result<Option<Remark>, Fault> {
        if let Some(this) = operator.reading
            && let Some(other) = reading.replace(this).filter(|&other| other != this)
        {
            return Err(operator.span.unsupported(format!("a mixture of {other} and {this} connectives")));
        }
        if !self.specification.systems.is_given() {
            let help = "choose one with `--logic`, such as `--logic S4`";
            return Err(operator.span.remark("this problem is modal, and names no logic", Some(help)).into());
        }
        let index = operator.index.unwrap_or(UNINDEXED);
        let system = self.specification.systems.of(index);
        let first = self.systems.insert(index, system.unwrap_or(System::K)).is_none();
        let message = "the specification gives this modality no system, so it obeys K alone";
        Ok((first && system.is_none()).then(|| operator.span.remark(message, None)))
    }

    /// A misspelt name would silently get the default.
    pub fn check_names(&self, signature: &Signature) -> Result<(), Fault> {
        let Specification { domains, terms, .. } = &self.specification;
        let sorts = domains.exceptions.iter().map(|(name, value)| (name, value.1));
        let others = terms.exceptions.iter().map(|(name, value)| (name, value.1));
        let mut unknown = sorts.chain(others.filter(|(name, _)| !signature.is_declared(name)));
        match unknown.find(|(name, _)| !signature.is_sort(name)) {
            Some((name, span)) => Err(span.invalid(format!("`{name}` is not a declared type"))),
            None => Ok(()),
        }
    }

    /// The name of an index's modality. Where none has an index, the one modality is `1`.
    pub fn modality(&self, index: Option<&'a str>) -> &'a str {
        match index.unwrap_or(UNINDEXED) {
            UNINDEXED if self.systems.len() == 1 => "1",
            index => index,
        }
    }

    pub fn is_modal(&self) -> bool {
        !self.systems.is_empty() || self.looks_elsewhere
    }

    pub fn domains(&self, sort: &str) -> Domains {
        match self.specification.domains.of(sort).unwrap_or(Domains::Constant) {
            Domains::Cumulative | Domains::Decreasing if self.monotone_is_constant => Domains::Constant,
            given => given,
        }
    }

    pub fn terms(&self, symbol: &str, sort: &str) -> Reach {
        let terms = &self.specification.terms;
        terms.exceptions.get(symbol).map(|value| value.0).or(terms.of(sort)).unwrap_or(Reach::Local)
    }

    /// None unless the entry is a formula.
    pub fn role(&self, entry: &Entry) -> Result<Option<Role>, Fault> {
        if !matches!(entry.content, Content::Formula(_)) {
            return Ok(None);
        }
        let subrole = entry.subrole.map(|word| Reach::named(word.text, word.span)).transpose()?;
        let given = subrole.or(self.specification.consequence.of(entry.name));
        let assumption = |usual| Role::Assumption(given.unwrap_or(usual));
        Ok(Some(match entry.role.text {
            "conjecture" | "question" => Role::Conjecture(given.unwrap_or(Reach::Local)),
            "hypothesis" => assumption(Reach::Local),
            "axiom" | "definition" | "assumption" | "lemma" | "theorem" | "corollary" | "plain"
            | "negated_conjecture" => {
                assumption(if entry.dialect == Dialect::Qmf { Reach::Local } else { Reach::Global })
            }
            role @ ("interpretation" | "fi_domain" | "fi_functors" | "fi_predicates" | "unknown") => {
                return Err(entry.role.span.unsupported(format!("the role `{role}`")));
            }
            role => return Err(entry.role.span.invalid(format!("`{role}` is not a role of this formula"))),
        }))
    }
}
