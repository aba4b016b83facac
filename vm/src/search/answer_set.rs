//! The answers so far, indexed to tell quickly whether one of them covers another.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use hashbrown::HashTable;

use mmlp_engine::answer::Token;

#[derive(Default)]
pub struct AnswerSet {
    /// Every answer, back to back.
    tokens: Vec<Token>,
    ends: Vec<usize>,
    /// The hash and position of each answer without variables. Its integers are the user's to choose.
    ground: HashTable<(u64, usize)>,
    hasher: RandomState,
    general: Patterns,
}

impl AnswerSet {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, position: usize) -> &[Token] {
        let start = position.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.tokens[start..self.ends[position]]
    }

    /// Whether `answer` is an instance of a member.
    pub fn covers(&self, answer: &[Token]) -> bool {
        let is_member = || {
            let hash = self.hasher.hash_one(answer);
            self.ground
                .find(hash, |&(other, position)| other == hash && self.get(position) == answer)
                .is_some()
        };
        !self.ground.is_empty() && is_ground(answer) && is_member() || self.general.cover(answer)
    }

    pub fn push(&mut self, answer: &[Token]) {
        if is_ground(answer) {
            let hash = self.hasher.hash_one(answer);
            self.ground.insert_unique(hash, (hash, self.ends.len()), |entry| entry.0);
        } else {
            self.general.push(answer);
        }
        self.tokens.extend_from_slice(answer);
        self.ends.push(self.tokens.len());
    }

    /// About how much memory the set would hold after taking `answer`, with room for a table to grow.
    pub fn bytes_with(&self, answer: &[Token]) -> usize {
        const PER_ANSWER: usize = 64;
        const PER_PATTERN_TOKEN: usize = 144;
        let patterns = self.general.nodes.len() + if is_ground(answer) { 0 } else { answer.len() };
        (self.tokens.len() + answer.len()) * size_of::<Token>()
            + self.len() * PER_ANSWER
            + patterns * PER_PATTERN_TOKEN
    }
}

fn is_ground(answer: &[Token]) -> bool {
    !answer.iter().any(|token| matches!(token, Token::Variable(_)))
}

/// Whether every possible answer is an instance of this one: its values are distinct variables.
pub fn covers_everything(answer: &[Token]) -> bool {
    answer.iter().zip(0..).all(|(&token, number)| token == Token::Variable(number))
}

/// A perfect discrimination tree of the answers that have variables. Node 0 is the root.
#[derive(Default)]
struct Patterns {
    nodes: Vec<Node>,
    edges: HashMap<(usize, Token), usize>,
}

#[derive(Default)]
struct Node {
    /// The edges that are labelled with a variable: its number, and the child.
    variables: Vec<(u32, usize)>,
}

impl Patterns {
    fn push(&mut self, answer: &[Token]) {
        if self.nodes.is_empty() {
            self.nodes.push(Node::default());
        }
        let mut node = 0;
        for &token in answer {
            node = *self.edges.entry((node, token)).or_insert_with(|| {
                let child = self.nodes.len();
                if let Token::Variable(number) = token {
                    self.nodes[node].variables.push((number, child));
                }
                self.nodes.push(Node::default());
                child
            });
        }
    }

    fn cover(&self, answer: &[Token]) -> bool {
        if self.nodes.is_empty() {
            return false;
        }
        let ends = subterm_ends(answer);
        let subterm = |start: usize| &answer[start..ends[start]];
        // Variables are numbered in order of first occurrence, so the bindings on a path are a stack.
        let mut bindings: Vec<usize> = Vec::new();
        let mut pending = vec![(0, 0, 0, None)];
        while let Some((node, position, bound, new_binding)) = pending.pop() {
            let Some(&token) = answer.get(position) else { return true };
            bindings.truncate(bound);
            bindings.extend(new_binding);
            let bound = bindings.len();
            for &(number, child) in &self.nodes[node].variables {
                match bindings.get(number as usize) {
                    None => pending.push((child, ends[position], bound, Some(position))),
                    Some(&value) if subterm(value) == subterm(position) => {
                        pending.push((child, ends[position], bound, None));
                    }
                    Some(_) => {}
                }
            }
            if !matches!(token, Token::Variable(_))
                && let Some(&child) = self.edges.get(&(node, token))
            {
                pending.push((child, position + 1, bound, None));
            }
        }
        false
    }
}

/// For each position, where the term that starts there ends.
fn subterm_ends(tokens: &[Token]) -> Vec<usize> {
    let mut ends = vec![0; tokens.len()];
    for (start, token) in tokens.iter().enumerate().rev() {
        let arity = if let Token::Apply(_, arity) = *token { arity } else { 0 };
        ends[start] = (0..arity).fold(start + 1, |argument, _| ends[argument]);
    }
    ends
}

#[cfg(test)]
mod tests {
    use mmlp_runtime::name::Name;

    use super::*;

    /// Two terms over a few symbols, with variables numbered as the engines number them.
    fn draw(random: &mut fastrand::Rng) -> Vec<Token> {
        let (mut tokens, mut open, mut variables) = (Vec::new(), 2, 0);
        while open > 0 {
            let token = match random.u32(..if tokens.len() < 6 { 8 } else { 5 }) {
                0 => Token::Variable(random.u32(..=variables)),
                1 | 2 => Token::Integer(random.i64(0..2)),
                3 | 4 => Token::Apply(Name(random.u32(..2)), 0),
                _ => Token::Apply(Name(0), random.u32(1..3)),
            };
            variables += u32::from(token == Token::Variable(variables));
            open += if let Token::Apply(_, arity) = token { arity } else { 0 };
            open -= 1;
            tokens.push(token);
        }
        tokens
    }

    fn is_instance(special: &[Token], general: &[Token]) -> bool {
        let (ends, mut values, mut position) = (subterm_ends(special), HashMap::new(), 0);
        general.iter().all(|token| {
            let start = position;
            if let Token::Variable(number) = token {
                position = ends[start];
                *values.entry(number).or_insert(&special[start..position]) == &special[start..position]
            } else {
                position += 1;
                special[start] == *token
            }
        })
    }

    #[test]
    fn covering_agrees_with_matching_against_each_member() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut covered = 0;
        for _ in 0..300 {
            let mut set = AnswerSet::default();
            for _ in 0..60 {
                let answer = draw(&mut random);
                let expected = (0..set.len()).any(|position| is_instance(&answer, set.get(position)));
                assert_eq!(set.covers(&answer), expected, "{answer:?}");
                if expected {
                    covered += 1;
                } else {
                    set.push(&answer);
                }
            }
        }
        assert!((2_000..16_000).contains(&covered), "the draw should give both verdicts: {covered}");
    }

    #[test]
    fn many_general_answers_are_indexed() {
        let mut set = AnswerSet::default();
        for number in 0..100_000 {
            let answer = [Token::Variable(0), Token::Integer(number << 32)];
            assert!(!set.covers(&answer));
            set.push(&answer);
        }
        assert!(set.covers(&[Token::Integer(7), Token::Integer(99 << 32)]));
    }

    #[test]
    fn only_distinct_variables_cover_everything() {
        assert!(covers_everything(&[]));
        assert!(covers_everything(&[Token::Variable(0), Token::Variable(1)]));
        assert!(!covers_everything(&[Token::Variable(0), Token::Variable(0)]));
    }
}
