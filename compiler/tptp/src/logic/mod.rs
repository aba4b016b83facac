//! The semantics of a problem, from its specification and the caller's options.

mod interaction;
mod role;
mod specification;
mod values;

use std::collections::{BTreeMap, HashSet};

use mmlp_syntax::diagnostic::Diagnostic;
use mmlp_syntax::read::{ReadError, ReadOptions};

use crate::fault::{Fault, Remark};
use crate::files::Files;
use crate::lexer::is_distinct_object;
use crate::signature::{BOOLEAN, Signature, Symbol};
use crate::system::System;
use crate::tree::{Content, Entry, Operator, UNINDEXED};
use interaction::Interaction;
pub use role::Role;
use specification::Specification;
pub use values::{Designation, Domains, Reach};

pub struct Logic<'a> {
    specification: Specification<'a>,
    /// The system of each index that bears on the verdict.
    pub systems: BTreeMap<&'a str, System>,
    /// Whether worlds matter that need not be reachable from the one where the local assumptions hold: for a
    /// global conjecture, or as the home of a global term.
    pub looks_elsewhere: bool,
    /// Whether growing or shrinking domains must be the same everywhere, and hold every term.
    monotone_is_constant: bool,
}

impl<'a> Logic<'a> {
    pub fn of(entries: &[Entry<'a>], options: &ReadOptions, files: &mut Files) -> Result<Self, ReadError> {
        let specification = files.note(Self::specification(entries))?.unwrap_or_default();
        files.stop_on_errors()?;
        let mut logic = Self {
            specification,
            systems: BTreeMap::new(),
            looks_elsewhere: false,
            monotone_is_constant: false,
        };
        logic.apply(options, files)?;
        logic.find_systems(entries, files)?;

        let mut roles = HashSet::new();
        for entry in entries {
            roles.extend(logic.role(entry).ok().flatten());
            let warning = files.note(role::check_subrole(entry))?;
            files.warn(warning.flatten());
        }
        let Specification { terms, domains, .. } = &logic.specification;
        let has_global_terms = terms.values().any(|reach| reach == Reach::Global);
        // Where no formula is global, one more world can hold every individual, and change nothing.
        let needs_homes = has_global_terms
            && domains.values().any(|domains| domains != Domains::Constant)
            && roles.contains(&Role::Assumption(Reach::Global))
            && logic.universal().is_none();
        logic.looks_elsewhere = needs_homes
            || [Role::Conjecture(Reach::Global), Role::Assumption(Reach::Local)]
                .iter()
                .all(|role| roles.contains(role));
        logic.monotone_is_constant = logic.universal().is_some()
            || !logic.looks_elsewhere
                && logic.systems.values().all(|system| system.is_symmetric())
                && !has_global_terms
                && domains.exceptions.is_empty();
        Ok(logic)
    }

    fn specification(entries: &[Entry<'a>]) -> Result<Specification<'a>, Fault> {
        let mut first = None;
        for entry in entries {
            let Content::Specification(tree) = &entry.content else { continue };
            let this = Specification::read(tree)?;
            match &first {
                None => first = Some(this),
                Some(first) if *first == this => {}
                Some(_) => return Err(tree.span.invalid("this logic differs from the one specified before")),
            }
        }
        Ok(first.unwrap_or_default())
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

    fn find_systems(&mut self, entries: &[Entry<'a>], files: &mut Files) -> Result<(), ReadError> {
        let operators = || entries.iter().flat_map(|entry| entry.operators);
        files.note(check_one_family(
            operators().copied().chain(self.specification.operators.iter().copied()),
        ))?;
        for operator in operators() {
            let warning = files.note(self.meet(operator))?;
            files.warn(warning.flatten());
            files.stop_on_errors()?;
        }
        let is_indexed = operators().next().map(|first| first.index.is_some());
        let other = operators().find(|operator| Some(operator.index.is_some()) != is_indexed);
        let message = "operators with and without an index are mixed, and are taken as different modalities";
        files.warn(other.map(|operator| operator.span.remark(message, None)));

        // A universal modality joins all worlds, even if no formula names it.
        let systems = &self.specification.systems;
        for (&index, &(system, span)) in &systems.exceptions {
            if system.is_universal() {
                self.systems.insert(index, system);
            } else if !self.systems.contains_key(index) {
                files.warn(Some(span.remark("no formula uses this modality", None)));
            }
        }
        if let Some(system) =
            systems.of(UNINDEXED).filter(|system| system.is_universal() && self.systems.is_empty())
        {
            self.systems.insert(UNINDEXED, system);
        }
        Ok(())
    }

    /// Finds the operator's system, and may give a warning.
    fn meet(&mut self, operator: &Operator<'a>) -> Result<Option<Remark>, Fault> {
        if !self.specification.systems.is_given() && self.specification.interactions.is_empty() {
            let help = "choose one with `--logic`, such as `--logic S4`";
            return Err(operator.span.remark("this problem is modal, and names no logic", Some(help)).into());
        }
        let index = operator.index.unwrap_or(UNINDEXED);
        let system = self.specification.systems.of(index);
        let first = self.systems.insert(index, system.unwrap_or(System::K)).is_none();
        let message = "the specification gives this modality no system, so it is taken as K";
        Ok((first && system.is_none()).then(|| operator.span.remark(message, None)))
    }

    /// A misspelt name would silently get the default.
    pub fn check_names(
        &self,
        signature: &Signature,
        entries: &[Entry],
        files: &mut Files,
    ) -> Result<(), ReadError> {
        let Specification { domains, terms, designation, consequence, .. } = &self.specification;
        let symbols = || signature.used.iter().chain(signature.unused());
        let functions: HashSet<_> =
            symbols().filter(|symbol| symbol.result != BOOLEAN).map(|symbol| symbol.name).collect();
        let sorts = domains.names().filter(|&(name, _)| name != BOOLEAN);
        for (name, span) in sorts.chain(terms.names().filter(|(name, _)| !functions.contains(name))) {
            if !signature.is_sort(name) {
                files.note::<()>(Err(span.invalid(format!("`{name}` is not a declared type"))))?;
            }
        }
        let symbols: HashSet<_> = symbols().map(|symbol| symbol.name).chain([BOOLEAN]).collect();
        let formulas: HashSet<_> = entries.iter().map(|entry| entry.name).collect();
        let unknown =
            designation.names().filter(|(name, _)| !symbols.contains(name) && !signature.is_sort(name));
        for (name, span) in unknown.chain(consequence.names().filter(|(name, _)| !formulas.contains(name))) {
            files.warn(Some(span.remark(format!("nothing in the problem is named `{name}`"), None)));
        }
        Ok(())
    }

    /// Warnings about the properties that a specification leaves out, though the verdict may depend on them.
    pub fn defaults(&self, quantified: impl IntoIterator<Item = &'a str>, symbols: &[Symbol]) -> Vec<Remark> {
        let Specification { span: Some(span), domains, terms, .. } = &self.specification else {
            return Vec::new();
        };
        let mut warnings = Vec::new();
        if let Some(sort) = quantified.into_iter().find(|sort| domains.of(sort).is_none()) {
            let message = format!("`$domains` is not given for `{sort}`, so it is taken as `$constant`");
            warnings.push(span.remark(message, None));
        }
        let is_open = |symbol: &&Symbol| {
            symbol.result != BOOLEAN
                && domains.of(symbol.result).is_some_and(|domains| domains != Domains::Constant)
                && terms.of_symbol(symbol.name, symbol.result).is_none()
        };
        if let Some(Symbol { name, .. }) = symbols.iter().find(is_open) {
            let message = format!("`$terms` is not given for `{name}`, so it is taken as `$local`");
            warnings.push(span.remark(message, Some("other tools take `$global`, so state which is meant")));
        }
        warnings
    }

    /// The name of an index's modality. Where none has an index, the one modality is `1`.
    pub fn modality(&self, index: Option<&'a str>) -> &'a str {
        match index.unwrap_or(UNINDEXED) {
            UNINDEXED if self.systems.len() == 1 => "1",
            index => index,
        }
    }

    /// The first index whose modality leads from every world to every world.
    pub fn universal(&self) -> Option<&'a str> {
        self.systems.iter().find(|(_, system)| system.is_universal()).map(|(&index, _)| index)
    }

    pub fn interactions(&self) -> impl Iterator<Item = &Interaction<'a>> {
        self.specification.interactions.iter()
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

    pub fn terms(&self, symbol: &Symbol) -> Reach {
        self.specification.terms.of_symbol(symbol.name, symbol.result).unwrap_or(Reach::Local)
    }

    /// The default is for terms. A predicate is flexible unless it, or `$o`, is named.
    pub fn designation(&self, symbol: &Symbol) -> Designation {
        let designation = &self.specification.designation;
        if symbol.result == BOOLEAN {
            let named = [symbol.name, BOOLEAN].into_iter().find_map(|name| designation.exceptions.get(name));
            named.map_or(Designation::Flexible, |exception| exception.0)
        } else if is_distinct_object(symbol.name) || !self.is_modal() {
            Designation::Rigid
        } else {
            designation.of_symbol(symbol.name, symbol.result).unwrap_or(Designation::Rigid)
        }
    }

    /// None unless the entry is a formula.
    pub fn role(&self, entry: &Entry) -> Result<Option<Role>, Fault> {
        role::of(entry, self.specification.consequence.of(entry.name))
    }
}

/// `{$knows(#a)}` and `{$believes(#a)}` would be one modality.
fn check_one_family<'a>(operators: impl Iterator<Item = Operator<'a>>) -> Result<(), Fault> {
    let mut readings = operators.filter_map(|operator| Some((operator.reading?, operator.span)));
    let Some((first, _)) = readings.next() else { return Ok(()) };
    match readings.find(|&(other, _)| other != first) {
        Some((other, span)) => Err(span.unsupported(format!("a mixture of {first} and {other} connectives"))),
        None => Ok(()),
    }
}
