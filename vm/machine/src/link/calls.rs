//! The ops of a call: save the live values, move the arguments into place, jump, and take the values back.

use super::moves::{Move, sequence};
use crate::code::{Destination, Position};
use crate::interpreter::calls::{Call, Execute, Resume, WideCall, WideResume};
use crate::interpreter::selection::Fail;
use crate::interpreter::unification::NewVariable;
use crate::interpreter::{Op, Threaded};
use crate::state::Machine;
use crate::store::{Address, Cell, DISCARD, Kind};

/// The registers, then as many that nobody reads as make up the length.
pub fn padded<const N: usize>(registers: &[Address]) -> [u16; N] {
    std::array::from_fn(|rank| registers.get(rank).copied().unwrap_or(DISCARD) as u16)
}

/// The most values and moves of a call that has an op of its own size.
const MOST_SAVED: usize = 12;
const MOST_MOVES: usize = 6;

/// What a call that is not the last keeps, and the register of a variable that is made just before it.
pub struct Frame<'a> {
    pub saved: &'a [Move],
    pub fresh: Option<Address>,
}

/// What every form of a call is made from.
struct Operands {
    entry: Position,
    live: u16,
    to: Vec<Address>,
    from: Vec<Address>,
}

impl Operands {
    #[inline(never)]
    fn execute<const MOVES: usize>(&self) -> Execute<MOVES> {
        let from = std::array::from_fn(|rank| self.from.get(rank).copied().unwrap_or(0));
        Execute { entry: self.entry, live: self.live, to: padded(&self.to), from }
    }
}

impl Machine<'_> {
    /// With no destination, the call fails. A last call has no frame.
    pub(super) fn link_call(
        &mut self,
        destination: Option<Destination>,
        live: u16,
        arguments: &[Move],
        frame: Option<Frame>,
    ) {
        let Some(destination) = destination else {
            self.emit(Fail);
            return;
        };
        let (to, from): (Vec<_>, _) = sequence(arguments).into_iter().unzip();
        if let Some(Frame { saved, fresh: Some(fresh) }) = frame
            && (saved.len() > MOST_SAVED || to.len() > MOST_MOVES)
        {
            self.emit(NewVariable(fresh));
        }
        let call = Operands { entry: self.target(destination), live, to, from };
        let Some(Frame { saved, fresh }) = frame else {
            with_size!(call.to.len(), [0, 1, 2, 3, 4, 5, 6, 8], MOVES => self.emit(call.execute::<MOVES>()), self.wide_call(&call, None));
            return;
        };
        let (to, from): (Vec<_>, Vec<_>) = saved.iter().copied().unzip();
        with_size!(saved.len(), [0, 1, 2, 3, 4, 5, 6, 8, 12], SAVED => {
            self.call_saving::<SAVED>(&call, &from, fresh.unwrap_or(DISCARD) as u16);
            self.emit(Resume::<SAVED>(padded(&to)))
        }, {
            self.wide_call(&call, Some(&from));
            let to = self.span(&to);
            self.emit(WideResume(to))
        });
    }

    /// The header of a frame that resumes after the next op.
    fn frame_header<T: Op>(&self, saved: &[Address]) -> Cell {
        Cell::header(Kind::Frame, self.here() + Threaded::<T>::WORDS, saved.len() + 1)
    }

    fn call_saving<const SAVED: usize>(
        &mut self,
        call: &Operands,
        saved: &[Address],
        fresh: u16,
    ) -> Position {
        with_size!(call.to.len(), [0, 1, 2, 3, 4, 6], MOVES => {
            let header = self.frame_header::<Call<SAVED, MOVES>>(saved);
            self.emit(Call::<SAVED, MOVES> { header, fresh, saved: padded(saved), execute: call.execute() })
        }, self.wide_call(call, Some(saved)))
    }

    fn wide_call(&mut self, call: &Operands, saved: Option<&[Address]>) -> Position {
        let frame = saved.map(|saved| (self.frame_header::<WideCall>(saved), self.span(saved)));
        let moves: Vec<Move> = call.to.iter().copied().zip(call.from.iter().copied()).collect();
        let moves = self.span(&moves);
        self.emit(WideCall { frame, moves, execute: call.execute() })
    }
}
