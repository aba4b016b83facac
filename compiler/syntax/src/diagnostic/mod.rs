//! Errors and warnings, and how they are shown.

mod text;

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

pub use text::{Position, Text, clipped, inert, is_inert};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Severity {
    Error,
    Warning,
}

/// Every text in it is safe to show on a terminal.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub place: Option<Box<Place>>,
    pub help: Option<String>,
}

#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Place {
    pub file: String,
    pub line: u32,
    /// Counted in characters, from 1.
    pub column: u32,
    /// Absent where only a compiled object is at hand.
    pub excerpt: Option<Excerpt>,
}

/// The source line, clipped around the marked bytes.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Excerpt {
    pub text: String,
    pub marked: Range<usize>,
}

/// Characters kept on each side of the mark, and of the mark itself.
const EXCERPT_CONTEXT: usize = 80;
const MESSAGE_CHARACTERS: usize = 400;

impl Excerpt {
    fn new(text: &str, span: Range<usize>) -> Self {
        let line_start = text[..span.start].rfind('\n').map_or(0, |end| end + 1);
        let line_end = text[span.start..].find('\n').map_or(text.len(), |end| span.start + end);
        let (before, end) = (&text[line_start..span.start], span.end.clamp(span.start, line_end));
        let mut shown = match before.char_indices().nth_back(EXCERPT_CONTEXT) {
            Some((start, _)) => format!("...{}", inert(&before[start..])),
            None => inert(before).into_owned(),
        };
        let start = shown.len();
        shown += &clipped(&text[span.start..end], EXCERPT_CONTEXT);
        let marked = start..shown.len();
        shown += &clipped(&text[end..line_end], EXCERPT_CONTEXT);
        Self { text: shown, marked }
    }
}

impl Diagnostic {
    pub fn error(message: impl AsRef<str>) -> Self {
        let message = clipped(message.as_ref(), MESSAGE_CHARACTERS);
        Self { severity: Severity::Error, message, place: None, help: None }
    }

    pub fn warning(message: impl AsRef<str>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    /// Marks these bytes of the source's text. Takes time linear in their offset.
    pub fn at(self, source: &impl Text, span: Range<usize>) -> Self {
        let text = source.text();
        let span = text.floor_char_boundary(span.start)..text.ceil_char_boundary(span.end);
        let mut position = Position::default();
        position.advance(text, span.start);
        self.placed(source.name(), position.line, position.column, Some(Excerpt::new(text, span)))
    }

    /// Names a place whose text is not at hand.
    pub fn at_line(self, file: &str, line: u32, column: u32) -> Self {
        self.placed(file, line, column, None)
    }

    fn placed(self, file: &str, line: u32, column: u32, excerpt: Option<Excerpt>) -> Self {
        Self {
            place: Some(Box::new(Place { file: inert(file).into_owned(), line, column, excerpt })),
            ..self
        }
    }

    pub fn with_help(self, help: impl AsRef<str>) -> Self {
        Self { help: Some(clipped(help.as_ref(), MESSAGE_CHARACTERS)), ..self }
    }

    /// Several lines, with no newline after the last.
    pub fn render(&self, colour: bool) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        group = match self.place.as_deref() {
            Some(Place { file, line, excerpt: Some(excerpt), .. }) => {
                let snippet = Snippet::source(&excerpt.text).path(file).line_start(*line as usize);
                group.element(snippet.annotation(AnnotationKind::Primary.span(excerpt.marked.clone())))
            }
            Some(Place { file, line, column, .. }) => {
                group.element(Origin::path(file).line(*line as usize).char_column(*column as usize))
            }
            None => group,
        };
        group = group.elements(self.help.iter().map(|help| Level::HELP.message(help)));
        let text = if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group]);
        let Some(Place { file, line, column, excerpt: Some(excerpt) }) = self.place.as_deref() else {
            return text;
        };
        // The renderer takes the column from the excerpt, where clipping and escaping may have moved it.
        let moved = excerpt.text[..excerpt.marked.start].chars().count() + 1;
        text.replacen(&format!("{file}:{line}:{moved}\n"), &format!("{file}:{line}:{column}\n"), 1)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}

/// The messages of one run: the first [`Diagnostics::LIMIT`] of each severity, and a count of the rest.
#[derive(Clone, Default, PartialEq, Eq, Debug)]
pub struct Diagnostics {
    kept: Vec<Diagnostic>,
    /// By severity, including those not kept.
    counts: [usize; 2],
}

impl Diagnostics {
    pub const LIMIT: usize = 20;

    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.push_with(diagnostic.severity, || diagnostic);
    }

    /// Builds the message only if it will be kept.
    pub fn push_with(&mut self, severity: Severity, build: impl FnOnce() -> Diagnostic) {
        self.counts[severity as usize] += 1;
        if self.counts[severity as usize] <= Self::LIMIT {
            self.kept.push(build());
        }
    }

    pub fn append(&mut self, other: Diagnostics) {
        let counts = [0, 1].map(|severity| self.counts[severity] + other.counts[severity]);
        other.kept.into_iter().for_each(|diagnostic| self.push(diagnostic));
        self.counts = counts;
    }

    pub fn in_reading_order(mut self) -> Self {
        self.kept
            .sort_by_cached_key(|kept| kept.place.as_ref().map(|at| (at.file.clone(), at.line, at.column)));
        self
    }

    pub fn errors_only(mut self) -> Self {
        self.kept.retain(|diagnostic| diagnostic.severity == Severity::Error);
        self.counts[Severity::Warning as usize] = 0;
        self
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.counts[severity as usize]
    }

    pub fn has_errors(&self) -> bool {
        self.count(Severity::Error) > 0
    }

    /// Whether there are more errors than will be shown, so that a reader may as well stop.
    pub fn is_full(&self) -> bool {
        self.count(Severity::Error) > Self::LIMIT
    }

    pub fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.kept.iter()
    }

    /// The messages with blank lines between them, and no newline after the last.
    pub fn render(&self, colour: bool) -> String {
        let mut parts: Vec<_> = self.iter().map(|diagnostic| diagnostic.render(colour)).collect();
        if self.is_full() {
            parts.push(format!("stopped after {} errors", Self::LIMIT));
        } else if let more @ 1.. = self.count(Severity::Warning).saturating_sub(Self::LIMIT) {
            parts.push(format!("warnings not shown: {more}"));
        }
        parts.join("\n\n")
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        let mut all = Self::default();
        all.push(diagnostic);
        all
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostics {}
