//! Turns the rows of one table into statements.

use std::borrow::Cow;
use std::ops::Range;

use mmlp_runtime::budget::{Budget, Meter};
use mmlp_runtime::limits::{MAX_INTEGER, MIN_INTEGER};
use mmlp_runtime::name::{self, Name};
use mmlp_runtime::syntax::Syntax;
use mmlp_runtime::term::{Term, TermId};
use mmlp_runtime::theory::Statement;
use mmlp_syntax::diagnostic::{Diagnostic, Diagnostics};
use mmlp_syntax::read::{ReadError, TableDirective};
use mmlp_syntax::source::{Source, UNDECODABLE};

use crate::cell::{self, Value};
use crate::dates::{self, Order};
use crate::row::{Cell, Visit, Wanted, quoted};
use crate::stencil::Stencil;
use crate::{delimited, json};

/// What a new name takes beyond its text.
const NAME_BYTES: usize = 24;

/// A place in the fact that a column fills.
struct Hole {
    column: usize,
    is_date: bool,
    /// Whether the day or the month comes first, if some date of the column shows it.
    order: Option<Order>,
    has_warned: bool,
}

fn holes(syntax: &Syntax, table: &TableDirective) -> Result<(Stencil, Vec<String>, Vec<Hole>), Diagnostic> {
    let (mut columns, mut holes) = (Vec::<String>::new(), Vec::new());
    let column_of = |term: Term| match term {
        Term::Apply(name, []) if name != Name::NIL => Some(syntax.text(name).to_owned()),
        Term::Integer(position) if !table.has_header => Some(position.to_string()),
        _ => None,
    };
    let stencil = Stencil::new(syntax, &table.pattern, &mut |term| {
        let (name, is_date) = match term {
            Term::Variable(variable) => {
                let name = syntax.text(syntax.variable_name(variable));
                let error = Diagnostic::error(format!("{} is a variable, not a column", quoted(name)));
                return Err(
                    error.with_help("write the column's name in lower case, or between single quotes")
                );
            }
            Term::Apply(name, &[argument]) if syntax.text(name) == "date" => {
                (column_of(syntax.term(argument)), true)
            }
            _ => (column_of(term), false),
        };
        Ok(name.map(|name| {
            let column = columns.iter().position(|known| *known == name).unwrap_or(columns.len());
            columns.extend((column == columns.len()).then_some(name));
            holes.push(Hole { column, is_date, order: None, has_warned: false });
            holes.len() - 1
        }))
    })?;
    Ok((stencil, columns, holes))
}

fn each_row<'a>(source: &'a Source, wanted: &Wanted, visit: Visit<'a, '_>) -> Result<(), ReadError> {
    if json::is_json(source) {
        json::each_row(source, wanted, visit)
    } else {
        delimited::each_row(source, wanted, visit)
    }
}

/// Rows that are read, and wait for their names to be interned together.
#[derive(Default)]
struct Batch<'a> {
    lines: Vec<u32>,
    /// What fills the holes, row after row.
    values: Vec<TermId>,
    /// Each name's position in `values`, and its text.
    names: Vec<(usize, Cow<'a, str>)>,
}

/// Adds a statement for each row, and gives the warnings.
pub fn load(
    table: &TableDirective,
    source: Source,
    syntax: &mut Syntax,
    file: u16,
    statements: &mut Vec<Statement>,
    budget: &Budget,
) -> Result<Diagnostics, ReadError> {
    let (mut stencil, columns, mut holes) = holes(syntax, table)?;
    let (wanted, mut meter) = (Wanted { columns: &columns, has_header: table.has_header }, budget.meter());
    // The statements of earlier tables are still held, though their meters are gone.
    meter.hold(source.text().len() + statements.len() * stencil.bytes())?;
    if holes.iter().any(|hole| hole.is_date) {
        each_row(&source, &wanted, &mut |_, cells| {
            for hole in holes.iter_mut().filter(|hole| hole.is_date && hole.order.is_none()) {
                hole.order = dates::read(&cells[hole.column].text).and_then(dates::Reading::order);
            }
            Ok(meter.step()?)
        })?;
    }
    let (before, warnings) = (statements.len(), Diagnostics::default());
    let (mut reader, mut batch) = (Reader { source: &source, syntax, warnings }, Batch::default());
    let mut store = |Batch { lines, values, names }: &mut Batch, syntax: &mut Syntax, meter: &mut Meter| {
        let known = syntax.name_count();
        let interned = syntax.intern_all(names.iter().map(|name| &*name.1));
        for ((position, _), name) in names.drain(..).zip(interned) {
            values[position] = TermId::constant(name);
        }
        let new_names = (known..syntax.name_count()).map(|name| syntax.text(Name(name)).len() + NAME_BYTES);
        meter.keep(lines.len() * stencil.bytes() + new_names.sum::<usize>())?;
        let width = values.len() / lines.len().max(1);
        for (row, line) in lines.drain(..).enumerate() {
            let formula = stencil.fill(syntax, &values[row * width..]);
            statements.push(Statement { formula, line, column: 1, file });
        }
        values.clear();
        Ok::<_, ReadError>(())
    };
    let (mut left_out, mut first_empty, mut total) = (0, None, None);
    each_row(&source, &wanted, &mut |line, cells| {
        meter.step()?;
        if let Some(column) = cells.iter().position(|cell| cell.text.is_empty()) {
            (left_out, total) = (left_out + 1, None);
            first_empty.get_or_insert((column, cells[column].span.clone()));
            return Ok(());
        }
        total = cells.iter().find(|cell| cell::is_total(&cell.text)).map(|cell| cell.span.clone());
        for hole in &mut holes {
            let cell = &cells[hole.column];
            let term = reader.term(cell, hole)?;
            batch.names.extend(term.is_none().then(|| (batch.values.len(), cell.text.clone())));
            batch.values.push(term.unwrap_or(TermId::constant(Name::NIL)));
        }
        batch.lines.push(line);
        if batch.lines.len() + batch.values.len() < name::BATCH {
            return Ok(());
        }
        store(&mut batch, reader.syntax, &mut meter)
    })?;
    store(&mut batch, reader.syntax, &mut meter)?;
    if let Some((column, span)) = first_empty {
        let rows = if left_out == 1 { "1 row is".into() } else { format!("{left_out} rows are") };
        reader.warn(
            format!("{rows} left out, for an empty cell like this one under {}", quoted(&columns[column])),
            span,
        );
    } else if statements.len() == before && source.text().trim().is_empty() {
        reader.warn("the table is empty".into(), 0..0);
    }
    if let Some(span) = total {
        reader.warn("this last row looks like a total, and is read as a fact like the others".into(), span);
    }
    Ok(reader.warnings)
}

struct Reader<'a> {
    source: &'a Source,
    syntax: &'a mut Syntax,
    warnings: Diagnostics,
}

impl Reader<'_> {
    fn warn(&mut self, message: String, span: Range<usize>) {
        self.warnings.push(Diagnostic::warning(message).at(self.source, span));
    }

    fn refuse(&self, cell: &Cell, complaint: &str, help: &str) -> Diagnostic {
        let error = Diagnostic::error(format!("{} {complaint}", quoted(&cell.text)));
        error.with_help(help).at(self.source, cell.span.clone())
    }

    /// `None` if the cell is a name.
    fn term(&mut self, cell: &Cell, hole: &mut Hole) -> Result<Option<TermId>, Diagnostic> {
        if hole.is_date {
            return self.date(cell, hole).map(Some);
        }
        match cell::value(&cell.text) {
            Value::Integer(value) => Ok(Some(self.syntax.add_term(Term::Integer(value)))),
            Value::TooLarge => {
                let help = format!(
                    "integers go from {MIN_INTEGER} to {MAX_INTEGER}; a letter before it makes it a name"
                );
                Err(self.refuse(cell, "is over the limit on integers", &help))
            }
            Value::Name if !cell.text.is_ascii() && cell.text.contains(UNDECODABLE) => {
                Err(self.refuse(cell, "is in an unknown or mixed encoding", "save the table as UTF-8"))
            }
            Value::Name => {
                if !hole.has_warned
                    && let Some(doubt) = cell::doubt(&cell.text)
                {
                    hole.has_warned = true;
                    self.warn(
                        format!("{} is read as a name; {doubt}", quoted(&cell.text)),
                        cell.span.clone(),
                    );
                }
                Ok(None)
            }
        }
    }

    fn date(&mut self, cell: &Cell, hole: &mut Hole) -> Result<TermId, Diagnostic> {
        const HELP: &str = "write the dates as in 2024-06-30";
        let reading = dates::read(&cell.text).ok_or_else(|| self.refuse(cell, "is not a date", HELP))?;
        let date = reading.date(hole.order).ok_or_else(|| {
            let complaint = match hole.order {
                None => "is ambiguous: no date in its column shows whether the day or the month comes first",
                Some(Order::DayFirst) => {
                    "has the month first, but an earlier date in its column has the day first"
                }
                Some(Order::MonthFirst) => {
                    "has the day first, but an earlier date in its column has the month first"
                }
            };
            self.refuse(cell, complaint, HELP)
        })?;
        if reading.is_assumed && !std::mem::replace(&mut hole.has_warned, true) {
            self.warn(
                format!("the date {} has no full year, and is read as {date}", quoted(&cell.text)),
                cell.span.clone(),
            );
        }
        let parts = [date.year().into(), date.month().into(), date.day().into()];
        let (name, parts) =
            (self.syntax.intern("date"), parts.map(|part| self.syntax.add_term(Term::Integer(part))));
        Ok(self.syntax.add_term(Term::Apply(name, &parts)))
    }
}
