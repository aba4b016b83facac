//! The grammar of directives.

use bumpalo::collections::Vec;
use mmlp_runtime::limits::ARITY;

use super::Parser;
use crate::notation::LOOSEST;
use crate::read::advice;
use crate::read::fault::{Span, Step};
use crate::read::lexer::{Kind, unquote};
use crate::read::tree::{Call, Directive, Operators, Pattern, Selection, Spelling, Table, Term, TermShape};

impl<'a> Parser<'a> {
    pub(super) fn directive(&mut self) -> Step<Directive<'a>> {
        if !self.token.is_word() {
            return Err(self.unexpected("`axiom`, `logic`, `use` or `facts`").into());
        }
        let word = self.token.text(self.text).to_ascii_lowercase();
        if word == "parameters" {
            return Ok(Directive::Parameters(self.call()?));
        }
        let span = self.advance()?.span;
        Ok(match word.as_str() {
            "axiom" | "logic" => {
                let calls = self.separated(Self::call)?.into_bump_slice();
                let goals =
                    if self.take_word("for")? { Some(&*self.arena.alloc(self.formula()?)) } else { None };
                Directive::Select(Selection { logics: word == "logic", calls, goals })
            }
            "use" => Directive::Use(self.separated(Self::call)?.into_bump_slice()),
            "use_module" | "ensure_loaded" => match self.prolog_import(span)? {
                // What there is of these is built in.
                Call { name: "apply" | "aggregate" | "dif" | "tabling", .. } => Directive::Harmless,
                library => Directive::Use(self.arena.alloc([library])),
            },
            "facts" => Directive::Facts(self.table()?),
            "dynamic" => Directive::Dynamic(self.indicators()?),
            "table" => Directive::Table(self.indicators()?),
            "op" => {
                let mut all = Vec::from_iter_in([self.operators()?], self.arena);
                while self.take(',')? {
                    if !self.take_word("op")? {
                        return Err(self.unexpected("`op`").into());
                    }
                    all.push(self.operators()?);
                }
                Directive::Operators(all.into_bump_slice())
            }
            "discontiguous" | "multifile" => self.indicators().map(|_| Directive::Harmless)?,
            "mode" | "module" | "style_check" | "set_prolog_flag" | "meta_predicate" => {
                self.whole_term().map(|_| Directive::Harmless)?
            }
            _ => return Err(advice::for_directive(&word, span).into()),
        })
    }

    fn take_word(&mut self, word: &str) -> Step<bool> {
        let found = self.token.text(self.text).eq_ignore_ascii_case(word);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    /// `(library(lists))`, with or without a list of imports.
    fn prolog_import(&mut self, span: Span) -> Step<Call<'a>> {
        let imported = match self.whole_term()?.shape {
            TermShape::Apply(_, ",", [imported, _]) => imported.shape,
            imported => imported,
        };
        match imported {
            TermShape::Apply(_, "library", &[Term { span, shape: TermShape::Word(name) }]) => {
                Ok(Call { span, name, quoted: false, arguments: &[] })
            }
            _ => Err(advice::for_directive("consult", span).into()),
        }
    }

    /// `p/1, q//2` or `[p/1, q/2]`, and any options after `as`.
    fn indicators(&mut self) -> Step<&'a [(&'a str, usize)]> {
        let (mut pending, mut found) = (vec![self.whole_term()?], Vec::new_in(self.arena));
        let is_variable = |term: &Term| matches!(term.shape, TermShape::Variable(_));
        while let Some(term) = pending.pop() {
            match term.shape {
                TermShape::List(parts) | TermShape::Apply(Spelling::Operator, "," | "[]", parts) => {
                    pending.extend(parts)
                }
                _ if let Some(indicator) = indicator(&term) => found.push(indicator),
                TermShape::Apply(Spelling::Plain | Spelling::Quoted, name, modes @ [_, ..]) => {
                    match modes.iter().find(|mode| !is_variable(mode)) {
                        Some(mode) => return Err(advice::table_mode(mode.span).into()),
                        None => found.push((name, modes.len())),
                    }
                }
                _ => return Err(term.span.fault("expected a name and an arity, such as `path/2`").into()),
            }
        }
        if self.take_word("as")? {
            self.whole_term()?;
        }
        Ok(found.into_bump_slice())
    }

    /// `(700, xfx, likes)`, or with a list of names.
    fn operators(&mut self) -> Step<Operators<'a>> {
        self.expect('(', "`(`")?;
        let arguments = self.separated(Self::argument)?;
        self.expect(')', "`,` or `)`")?;
        let misfit = |span: Span, what| span.fault(what).help("write it like `:- op(700, xfx, likes).`");
        let [priority, kind, names] = arguments[..] else {
            return Err(misfit(self.since(arguments[0].span), "`op` takes three arguments").into());
        };
        let priority = match priority.shape {
            TermShape::Integer(value) if (0..=LOOSEST.into()).contains(&value) => value as u16,
            _ => return Err(misfit(priority.span, "a priority is an integer from 0 to 1200").into()),
        };
        let Some(kind @ ("xfx" | "xfy" | "yfx" | "fy" | "fx" | "xf" | "yf")) = kind.shape.name() else {
            return Err(misfit(kind.span, "the kinds are xfx, xfy, yfx, fy, fx, xf and yf").into());
        };
        let names = if let TermShape::List([names @ .., _]) = names.shape { names } else { &[names] };
        let names = self.arena.alloc_slice_try_fill_iter(names.iter().map(|term| {
            let name = term.shape.name().filter(|name| !matches!(*name, "," | "|" | "[]" | "{}"));
            name.ok_or_else(|| misfit(term.span, "this cannot be an operator"))
        }))?;
        Ok(Operators { priority, kind, names })
    }

    /// What follows `:- facts`.
    pub fn table(&mut self) -> Step<Table<'a>> {
        let mut pattern = self.pattern()?;
        let columns = indicator(&pattern.atom);
        if let Some((name, arity)) = columns {
            let column = |index| Term { shape: TermShape::Integer(index as i64 + 1), ..pattern.atom };
            let arguments = self.arena.alloc_slice_fill_with(arity, column);
            pattern.atom.shape = TermShape::Apply(Spelling::Quoted, name, arguments);
        }
        let help = "write it like `:- facts member_of(user, group) from 'members.csv'.`";
        if !self.take_word("from")? {
            return Err(self.unexpected("`from`").help(help).into());
        }
        if !matches!(self.token.kind, Kind::Quoted | Kind::String) {
            return Err(self.unexpected("a file's name in quotes").help(help).into());
        }
        let file = unquote(self.advance()?.text(self.text), self.arena);
        Ok(Table { pattern, has_header: columns.is_none(), file })
    }

    /// An atom under any number of boxes.
    pub fn pattern(&mut self) -> Step<Pattern<'a>> {
        let indices = self.boxes()?.into_bump_slice();
        if self.leading_keyword().is_some() {
            return Err(self.unexpected("an atom, or `box[...]` before one").into());
        }
        Ok(Pattern { indices, atom: self.operand()? })
    }

    /// `name`, `name(i, [j, k])`, or `name:i,j` as on the command line.
    pub fn call(&mut self) -> Step<Call<'a>> {
        let first = self.token;
        let quoted = matches!(first.kind, Kind::Quoted | Kind::String);
        let name = match first.kind {
            Kind::Name | Kind::Variable | Kind::Integer(_) => first.text(self.text),
            _ if quoted => unquote(first.text(self.text), self.arena),
            _ => return Err(self.unexpected("a name").into()),
        };
        self.advance()?;
        let mut arguments: &[Term] = &[];
        if self.at('(') || self.token.kind == Kind::Symbol(":") {
            let enclosed = self.advance()?.kind == Kind::Mark('(');
            arguments = self.separated(Self::argument)?.into_bump_slice();
            if enclosed {
                self.expect(')', "`,` or `)`")?;
            }
        }
        Ok(Call { span: self.since(first.span), name, quoted, arguments })
    }
}

/// The predicate of `name/2`, or of the nonterminal `name//2`.
fn indicator<'a>(term: &Term<'a>) -> Option<(&'a str, usize)> {
    let TermShape::Apply(_, slash @ ("/" | "//"), [name, Term { shape: TermShape::Integer(arity), .. }]) =
        term.shape
    else {
        return None;
    };
    let arity = usize::try_from(*arity).ok()? + if slash == "//" { 2 } else { 0 };
    Some((name.shape.name()?, arity)).filter(|_| arity <= ARITY)
}
