//! The evidence for one query.

use std::cell::OnceCell;
use std::io;

use mmlp_engine::Problem;
use mmlp_kernel::format::{Document, Ending, FORMAT, FormulaId, Query, VERSION};
use mmlp_kernel::tables::Tables;
use mmlp_runtime::IdMap;

use crate::builder::{Builder, Place};
use crate::engines::{Engines, Found, covers_everything};
use crate::error::Built;

pub struct Evidence {
    pub(crate) document: Document<Tables>,
    pub(crate) places: IdMap<FormulaId, Place>,
    /// Whether each question that a proof rests on has its evidence.
    pub is_whole: bool,
    pub shows_completeness: bool,
}

impl Evidence {
    pub fn new(problem: Problem, found: Found, engines: &dyn Engines) -> Built<Self> {
        let statements = OnceCell::new();
        let mut builder = Builder::new(problem, engines, &statements);
        let mut exporter = builder.file.exporter();
        let query = Query {
            answer_variables: exporter.variables(&problem.query.answers),
            formula: exporter.formula(problem.query.formula),
            assumptions: problem
                .query
                .assumptions
                .iter()
                .map(|given| exporter.formula(given.formula))
                .collect(),
        };
        let (mut answers, theorems) = (Vec::new(), Vec::new());
        for refutation in found.proofs {
            let (answer, supported) = builder.prove(problem.query, refutation)?;
            builder.is_lacking |= !supported;
            answers.push(answer);
        }
        let ending = builder.last_ending(found, query.formula)?;
        let shows_completeness = matches!(ending, Ending::Countermodels(_) | Ending::Search(..))
            || found.proofs.iter().any(|proof| covers_everything(&proof.to_answer()));
        let Builder { file, places, questions, searches, is_lacking, .. } = builder;
        let (format, syntax) = (FORMAT.into(), file.tables);
        let document = Document {
            format,
            version: VERSION,
            query,
            ending,
            syntax,
            answers,
            theorems,
            questions,
            searches,
        };
        Ok(Self {
            document,
            places,
            is_whole: !is_lacking,
            shows_completeness: shows_completeness && !is_lacking,
        })
    }

    pub fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        serde_json::to_writer(&mut out, &self.document)?;
        io::Write::write_all(&mut out, b"\n")?;
        io::Write::flush(&mut out)
    }
}
