//! The answers so far, indexed to tell quickly whether one of them covers another.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use mmlp_runtime::name::Name;
use mmlp_runtime::spread;
use mmlp_runtime::term::Variable;

use crate::answer::{Answer, Token};

#[derive(Default)]
pub struct AnswerSet {
    /// Every answer, back to back.
    words: Vec<Word>,
    ends: Vec<u32>,
    /// The hash and position of the answers without variables, apart from those in `unhashed`.
    ground: HashTable<(u32, u32)>,
    /// Runs of answers that were known to be new.
    unhashed: Vec<std::ops::Range<u32>>,
    /// Seeded at random, since the integers are the user's to choose.
    hasher: RandomState,
    general: Patterns,
}

/// A token in half the room. The low two bits tell its kind.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Word(u64);

impl Word {
    #[inline]
    fn of(token: &Token) -> Self {
        Self(match *token {
            Token::Integer(value) => (value as u64) << 2,
            Token::Apply(name, arity) => u64::from(name.0) << 32 | u64::from(arity) << 2 | 1,
            Token::Variable(number) => u64::from(number) << 32 | 2,
            Token::Rigid(variable) => u64::from(variable.0) << 32 | 3,
        })
    }

    fn token(self) -> Token {
        let high = (self.0 >> 32) as u32;
        match self.0 & 3 {
            0 => Token::Integer(self.0 as i64 >> 2),
            1 => Token::Apply(Name(high), self.0 as u32 >> 2),
            2 => Token::Variable(high),
            _ => Token::Rigid(Variable(high)),
        }
    }
}

impl AnswerSet {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    fn words(&self, position: u32) -> &[Word] {
        let start = position.checked_sub(1).map_or(0, |previous| self.ends[previous as usize]);
        &self.words[start as usize..self.ends[position as usize] as usize]
    }

    pub fn get(&self, position: usize) -> Answer {
        Answer(self.words(position as u32).iter().map(|word| word.token()).collect())
    }

    fn hash(&self, words: impl Iterator<Item = Word>) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        words.for_each(|word| hasher.write_u64(word.0));
        hasher.finish() as u32
    }

    fn has_hashed(&self, answer: &[Token], hash: u32) -> bool {
        let is_same = |position| self.words(position).iter().copied().eq(answer.iter().map(Word::of));
        self.ground.find(spread(hash), |&(other, position)| other == hash && is_same(position)).is_some()
    }

    fn enter(&mut self, hash: u32, position: u32) {
        self.ground.insert_unique(spread(hash), (hash, position), |entry| spread(entry.0));
    }

    fn hash_the_rest(&mut self) {
        for position in std::mem::take(&mut self.unhashed).into_iter().flatten() {
            self.enter(self.hash(self.words(position).iter().copied()), position);
        }
    }

    fn append(&mut self, answer: &[Token]) -> u32 {
        self.words.extend(answer.iter().map(Word::of));
        self.ends.push(self.words.len() as u32);
        self.ends.len() as u32 - 1
    }

    /// Whether `answer` is an instance of a member.
    pub fn covers(&mut self, answer: &[Token]) -> bool {
        self.general.cover(answer)
            || is_ground(answer) && {
                self.hash_the_rest();
                self.has_hashed(answer, self.hash(answer.iter().map(Word::of)))
            }
    }

    /// Adds `answer` unless a member covers it, and says whether it was new.
    pub fn insert(&mut self, answer: &[Token]) -> bool {
        if self.general.cover(answer) {
            return false;
        }
        if !is_ground(answer) {
            self.general.push(answer);
            self.append(answer);
            return true;
        }
        self.hash_the_rest();
        let hash = self.hash(answer.iter().map(Word::of));
        let is_new = !self.has_hashed(answer, hash);
        if is_new {
            let position = self.append(answer);
            self.enter(hash, position);
        }
        is_new
    }

    /// The same for a ground answer that was never given to this function before.
    #[inline]
    pub fn insert_distinct(&mut self, answer: &[Token]) -> bool {
        let is_known = || self.has_hashed(answer, self.hash(answer.iter().map(Word::of)));
        if self.general.cover(answer) || !self.ground.is_empty() && is_known() {
            return false;
        }
        let position = self.append(answer);
        match self.unhashed.last_mut().filter(|run| run.end == position) {
            Some(run) => run.end += 1,
            None => self.unhashed.push(position..position + 1),
        }
        true
    }

    /// About the most memory that the set holds until it has taken `count` answers made of `tokens`, or has
    /// hashed those that it has.
    pub fn bytes_with(&self, tokens: &[Token], count: usize) -> usize {
        const PER_ANSWER: usize = 32;
        const PER_PATTERN_TOKEN: usize = 144;
        let patterns = self.general.nodes.len() + if is_ground(tokens) { 0 } else { tokens.len() };
        match u32::try_from(self.words.len() + tokens.len()) {
            Ok(words) => {
                (words as usize).next_power_of_two() * size_of::<Word>()
                    + (self.len() + count) * PER_ANSWER
                    + patterns * PER_PATTERN_TOKEN
            }
            Err(_) => usize::MAX,
        }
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

    #[inline]
    fn cover(&self, answer: &[Token]) -> bool {
        !self.nodes.is_empty() && self.has_path_for(answer)
    }

    fn has_path_for(&self, answer: &[Token]) -> bool {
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
    use super::*;

    /// Two terms over a few symbols, with variables numbered as the engines number them.
    fn draw(random: &mut fastrand::Rng) -> Vec<Token> {
        let (mut tokens, mut open, mut variables) = (Vec::new(), 2, 0);
        while open > 0 {
            let token = match random.u32(..if tokens.len() < 6 { 8 } else { 5 }) {
                0 => Token::Variable(random.u32(..=variables)),
                1 | 2 => Token::Integer(random.i64(-1..1)),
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
            let (mut set, mut batched) = (AnswerSet::default(), Vec::new());
            for _ in 0..60 {
                let answer = draw(&mut random);
                let expected = (0..set.len()).any(|position| is_instance(&answer, &set.get(position).0));
                if random.u8(..8) == 0 {
                    assert_eq!(set.covers(&answer), expected, "{answer:?}");
                }
                let is_distinct = is_ground(&answer) && !batched.contains(&answer) && random.bool();
                let is_new = if is_distinct { set.insert_distinct(&answer) } else { set.insert(&answer) };
                assert_eq!(is_new, !expected, "{answer:?}");
                covered += u32::from(expected);
                batched.extend(is_distinct.then_some(answer));
            }
        }
        assert!((2_000..16_000).contains(&covered), "the draw should give both verdicts: {covered}");
    }

    #[test]
    fn many_general_answers_are_indexed() {
        let mut set = AnswerSet::default();
        for number in 0..100_000 {
            let answer = [Token::Variable(0), Token::Integer(number << 32)];
            assert!(set.insert(&answer));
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
