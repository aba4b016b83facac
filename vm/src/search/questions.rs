//! Settles a question by a search of its own, and remembers the reply.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mmlp_engine::Ending;
use mmlp_engine::question::{Asked, Oracle, Reply, Settled, sub_query};
use mmlp_runtime::budget::{Budget, Exhausted, Meter};
use mmlp_runtime::builtin::QuestionId;
use mmlp_runtime::deep;
use mmlp_runtime::question::Summary;

use super::found::{Found, bytes};
use super::race::{self, SharedOracle};
use super::task::{Stop, Task};

/// About what a reply holds besides its tokens, most of it for the layer of syntax.
const BYTES_PER_REPLY: usize = 1024;
const NOT_YET: Ending = Ending::Exhausted(Exhausted::Time);

#[derive(Clone)]
pub struct Questions {
    /// The outermost query. Every question's is layered over it.
    task: Arc<Task>,
    memory: Arc<Mutex<Memory>>,
    /// Outermost first.
    under_way: Vec<QuestionId>,
}

struct Memory {
    /// Each reply with the steps that its search was allowed, and whether it has evidence.
    replies: HashMap<Asked, (Reply, u64, bool)>,
    /// How often a circle has kept a question from being settled.
    circles: u64,
    meter: Meter,
}

impl Questions {
    pub fn new(task: &Arc<Task>, budget: &Budget) -> Self {
        let memory = Memory { replies: HashMap::new(), circles: 0, meter: budget.meter() };
        Self { task: task.clone(), memory: Arc::new(Mutex::new(memory)), under_way: Vec::new() }
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn recall(&self, asked: &Asked, evidence: bool, allowance: u64) -> Option<Reply> {
        let (reply, allowed, has_evidence) = self.memory().replies.get(asked)?.clone();
        let serves = match reply {
            Reply::Unsettled(NOT_YET) => allowed >= allowance,
            _ => has_evidence || !evidence,
        };
        serves.then_some(reply)
    }

    fn search(&self, asked: &Asked, evidence: bool, budget: &Budget) -> Reply {
        let summary = self.task.query.syntax.question(asked.question).summary;
        let limit = matches!(summary, Summary::Absent | Summary::Present).then_some(1);
        let task = Task { limit, evidence, ..self.task.serving(sub_query(&self.task.query, asked)) };
        let under_way = [&self.under_way[..], &[asked.question]].concat();
        let (task, oracle): (_, SharedOracle) =
            (Arc::new(task), Arc::new(Self { under_way, ..self.clone() }));
        let mut found = Found::new(budget);
        let circles = self.memory().circles;
        let conclusion = deep(|| race::run(&task, &oracle, budget, &mut found));
        Reply::Unsettled(match conclusion.stop {
            Stop::Complete | Stop::Limit => {
                let query = Arc::into_inner(task).expect("no thread was started").query;
                let Found { answers, proofs, .. } = found;
                return Reply::Settled(Arc::new(Settled { query, answers, proofs }));
            }
            Stop::Exhausted(exhausted) => Ending::Exhausted(exhausted),
            // Whatever the engines say, they might have done better with more steps, or outside the circle.
            Stop::Waiting | Stop::GaveUp if budget.steps_left() == 0 || self.memory().circles > circles => {
                NOT_YET
            }
            Stop::Waiting => Ending::Waiting,
            Stop::GaveUp => Ending::GaveUp,
            Stop::Error(message) => Ending::Error(message),
        })
    }
}

impl Oracle for Questions {
    fn ask(&self, asked: &Asked, evidence: bool, budget: &Budget) -> Reply {
        if self.under_way.last() == Some(&asked.question) {
            return Reply::Circular;
        }
        let allowance = budget.steps_left();
        if let Some(reply) = self.recall(asked, evidence, allowance) {
            return reply;
        }
        // In a longer circle, one question asked the next without need. It is not known which, so none may guess.
        if self.under_way.contains(&asked.question) {
            self.memory().circles += 1;
            return Reply::Unsettled(NOT_YET);
        }
        let reply = self.search(asked, evidence, budget);
        let answers = match &reply {
            Reply::Settled(settled) => settled.answers.iter().map(bytes).sum(),
            // These tell of the asker's budget, and not of the question.
            Reply::Unsettled(Ending::Exhausted(Exhausted::Cancelled | Exhausted::Memory)) => return reply,
            _ => 0,
        };
        let mut memory = self.memory();
        if memory.meter.keep(BYTES_PER_REPLY + size_of_val(&asked.parameters[..]) + answers)
            != Err(Exhausted::Memory)
        {
            memory.replies.insert(asked.clone(), (reply.clone(), allowance, evidence));
        }
        reply
    }
}
