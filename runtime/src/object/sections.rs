//! The container: a header, sections that each start with their length, and a checksum.

use std::io::{self, Read, Write};

use bytemuck::Pod;
use crc32fast::Hasher;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{LoadError, MAGIC, VERSION};

#[cfg(target_endian = "big")]
compile_error!("an object's little-endian arrays are used as they are stored");

const TRUNCATED: LoadError = LoadError::Damaged("it ends early");
/// Small enough that a piece is still in the cache when its checksum is taken.
const PIECE_BYTES: usize = 1 << 18;

pub struct Writer<'a> {
    out: &'a mut dyn Write,
    checksum: Hasher,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Write) -> io::Result<Self> {
        let mut writer = Self { out, checksum: Hasher::new() };
        writer.bytes(&MAGIC)?;
        writer.bytes(&VERSION.to_le_bytes())?;
        Ok(writer)
    }

    fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        self.out.write_all(bytes)
    }

    pub fn array<T: Pod>(&mut self, items: &[T]) -> io::Result<()> {
        self.bytes(&(size_of_val(items) as u64).to_le_bytes())?;
        self.bytes(bytemuck::cast_slice(items))
    }

    /// A section that is read as bytes and given to [`decode`].
    pub fn value(&mut self, value: &impl Serialize) -> io::Result<()> {
        self.array(&postcard::to_stdvec(value).map_err(io::Error::other)?)
    }

    pub fn finish(self) -> io::Result<()> {
        self.out.write_all(&self.checksum.finalize().to_le_bytes())?;
        self.out.flush()
    }
}

pub struct Reader<'a> {
    input: &'a mut dyn Read,
    /// The bytes not yet read. No allocation is larger.
    left: u64,
    pub version: u32,
    checksum: Hasher,
}

impl<'a> Reader<'a> {
    pub fn new(input: &'a mut dyn Read, length: u64) -> Result<Self, LoadError> {
        let mut reader = Self { input, left: length, version: 0, checksum: Hasher::new() };
        if length < MAGIC.len() as u64 || reader.fixed()? != MAGIC {
            return Err(LoadError::NotAnObject);
        }
        match u32::from_le_bytes(reader.fixed()?) {
            0 => Err(LoadError::Damaged("there is no format 0")),
            version @ 1..=VERSION => Ok(Self { version, ..reader }),
            newer => Err(LoadError::NewerVersion(newer)),
        }
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<(), LoadError> {
        self.left = self.left.checked_sub(bytes.len() as u64).ok_or(TRUNCATED)?;
        for piece in bytes.chunks_mut(PIECE_BYTES) {
            self.input.read_exact(piece).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => TRUNCATED,
                _ => LoadError::Io(error),
            })?;
            self.checksum.update(piece);
        }
        Ok(())
    }

    fn fixed<const LENGTH: usize>(&mut self) -> Result<[u8; LENGTH], LoadError> {
        let mut bytes = [0; LENGTH];
        self.fill(&mut bytes)?;
        Ok(bytes)
    }

    pub fn array<T: Pod>(&mut self) -> Result<Vec<T>, LoadError> {
        let length = u64::from_le_bytes(self.fixed()?);
        let length = usize::try_from(length).ok().filter(|_| length <= self.left).ok_or(TRUNCATED)?;
        if length % size_of::<T>() != 0 || length / size_of::<T>() > u32::MAX as usize {
            return Err(LoadError::Damaged("a section has an impossible length"));
        }
        let mut items = bytemuck::allocation::try_zeroed_vec(length / size_of::<T>())
            .map_err(|()| LoadError::Io(io::ErrorKind::OutOfMemory.into()))?;
        #[cfg(target_os = "linux")]
        prefer_large_pages(bytemuck::cast_slice_mut(&mut items));
        self.fill(bytemuck::cast_slice_mut(&mut items))?;
        Ok(items)
    }

    pub fn finish(mut self) -> Result<(), LoadError> {
        let expected = self.checksum.clone().finalize();
        if u32::from_le_bytes(self.fixed()?) != expected {
            Err(LoadError::Damaged("the checksum is wrong"))
        } else if self.left > 0 {
            Err(LoadError::Damaged("there are bytes after its end"))
        } else {
            Ok(())
        }
    }
}

/// Page faults are otherwise a third of the time that a large object takes to load.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn prefer_large_pages(bytes: &mut [u8]) {
    const LARGE_PAGE: usize = 2 << 20;
    let start = bytes.as_ptr().align_offset(LARGE_PAGE);
    let aligned = bytes.get_mut(start..).unwrap_or_default();
    let length = aligned.len() - aligned.len() % LARGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies inside the slice, and this advice changes no contents. A refusal is harmless.
        unsafe { libc::madvise(aligned.as_mut_ptr().cast(), length, libc::MADV_HUGEPAGE) };
    }
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, LoadError> {
    match postcard::take_from_bytes(bytes) {
        Ok((value, [])) => Ok(value),
        _ => Err(LoadError::Damaged("a section cannot be decoded")),
    }
}
