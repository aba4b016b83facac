//! Lines of piped input, decoded as files are.

use std::io::{self, BufRead, ErrorKind};

use super::decode::{Encoding, normalise};

/// Yields each line, without its end, as soon as that end arrives.
///
/// A line over the limit is passed over and yields an error of the kind [`ErrorKind::InvalidData`];
/// the lines after it are still read.
pub struct Lines<R> {
    input: R,
    limit: usize,
    /// Bytes that were taken from the input to detect the encoding, last first.
    taken: Vec<u8>,
    encoding: Option<Encoding>,
    after_carriage_return: bool,
}

impl<R: BufRead> Lines<R> {
    /// `limit` is the most bytes that one line may have.
    pub fn new(input: R, limit: usize) -> Self {
        Self { input, limit, taken: Vec::new(), encoding: None, after_carriage_return: false }
    }

    fn byte(&mut self) -> io::Result<Option<u8>> {
        match self.taken.pop() {
            Some(byte) => Ok(Some(byte)),
            None => io::Read::bytes(&mut self.input).next().transpose(),
        }
    }

    /// Looks at whatever has arrived, and waits for more only if that is a single byte.
    fn detect(&mut self) -> io::Result<Encoding> {
        let mut start = Vec::new();
        while start.len() < 2
            && let Some(byte) = self.byte()?
        {
            start.push(byte);
            if start.len() == 1 {
                start.extend_from_slice(self.input.fill_buf()?);
                self.input.consume(start.len() - 1);
            }
        }
        let encoding = Encoding::detect(&start);
        start.reverse();
        self.taken = start;
        Ok(*self.encoding.insert(encoding))
    }

    fn line(&mut self) -> io::Result<Option<String>> {
        let encoding = self.encoding.map_or_else(|| self.detect(), Ok)?;
        let (mut line, mut too_long, mut ended) = (Vec::new(), false, false);
        while !ended && let Some(byte) = self.byte()? {
            line.push(byte);
            if !line.len().is_multiple_of(encoding.width) {
                continue;
            }
            let start = line.len() - encoding.width;
            let unit = char::from_u32(encoding.unit(&line[start..]));
            let after_return = std::mem::replace(&mut self.after_carriage_return, unit == Some('\r'));
            if matches!(unit, Some('\n' | '\r')) {
                line.truncate(start);
                ended = !(after_return && unit == Some('\n'));
            } else if line.len() > self.limit {
                line.truncate(start);
                too_long = true;
            }
        }
        if too_long {
            let message = format!("the line is over the limit of {} bytes", self.limit);
            return Err(io::Error::new(ErrorKind::InvalidData, message));
        }
        Ok((ended || !line.is_empty()).then(|| normalise(encoding.decode(line))))
    }
}

impl<R: BufRead> Iterator for Lines<R> {
    type Item = io::Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        self.line().transpose()
    }
}
