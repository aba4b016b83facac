//! The queries by which an explanation reads a closed model.

use std::sync::Arc;

use mmlp_runtime::budget::Budget;
use mmlp_syntax::read::{QueryText, read_query_over};

use super::answer::Answer;
use super::batch::Packer;
use crate::search::found::Found;
use crate::search::{self, Stop, Task};

/// The values in each answer, and whether those are all the answers. The task's assumptions hold.
pub fn ask(task: &Task, text: &str, limit: usize, budget: &Budget) -> (Vec<Vec<String>>, bool) {
    let (theory, request) = (&task.facts.object().theory, QueryText { text, ..QueryText::default() });
    let Ok(mut query) = read_query_over(theory, &task.query.syntax, &request, budget) else {
        return (Vec::new(), false);
    };
    query.assumptions.extend(&task.query.assumptions);
    let (width, mut packer, mut found) = (query.answers.len(), Packer::new(&query), Found::new(budget));
    let stop =
        search::run(&Arc::new(Task { limit: Some(limit), ..task.serving(query) }), budget, &mut found).stop;
    let tokens: Vec<_> = found.answers.iter().map(|answer| &answer.0[..]).collect();
    let Ok(batch) = packer.pack(&tokens, budget).map(Arc::new) else { return (Vec::new(), false) };
    let values = |number: usize| -> Vec<String> {
        let answer = Answer { batch: batch.clone(), first: number * width, contradiction: None };
        answer.texts().map(|text| text.1.to_owned()).collect()
    };
    ((0..tokens.len()).map(values).collect(), stop == Stop::Complete)
}
