//! The parser of R's binary (XDR) serialization, versions 2 and 3.

use std::io::{self, BufReader, Read};
use std::sync::Arc;

use datafusion::arrow::array::{Array, ArrayRef, AsArray, BooleanArray, Float64Array, Int32Array, StringBuilder};
use datafusion::arrow::buffer::NullBuffer;
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, Float64Type};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::value::Value;
use crate::NOT_UTF_8;
use crate::limits::{self, Limited};

// R's type codes.
const SYMBOL: u8 = 1;
const PAIRLIST: u8 = 2;
const CLOSURE: u8 = 3;
const ENVIRONMENT: u8 = 4;
const PROMISE: u8 = 5;
const CALL: u8 = 6;
const SPECIAL: u8 = 7;
const BUILTIN: u8 = 8;
const LOGICAL: u8 = 10;
const INTEGER: u8 = 13;
const DOUBLE: u8 = 14;
const COMPLEX: u8 = 15;
const CHARACTER: u8 = 16;
const DOTS: u8 = 17;
const LIST: u8 = 19;
const EXPRESSION: u8 = 20;
const BYTECODE: u8 = 21;
const EXTERNAL_POINTER: u8 = 22;
const WEAK_REFERENCE: u8 = 23;
const RAW: u8 = 24;
const S4: u8 = 25;
const ALTREP: u8 = 238;
const PAIRLIST_WITH_ATTRIBUTES: u8 = 239;
const CALL_WITH_ATTRIBUTES: u8 = 240;
const BYTECODE_REFERENCE: u8 = 243;
const BYTECODE_DEFINITION: u8 = 244;
const REFERENCE: u8 = 255;
/// NULL, the missing argument, and the environments that every R session has.
const SINGLETONS: [u8; 7] = [241, 242, 250, 251, 252, 253, 254];
/// Persistent names, packages and namespaces: a list of strings each.
const NAMED_ENVIRONMENTS: [u8; 3] = [247, 248, 249];

const HAS_ATTRIBUTES: i32 = 1 << 9;
const HAS_TAG: i32 = 1 << 10;
const IS_LATIN1: i32 = 1 << 14;
const IS_UTF_8: i32 = 8 << 12;
const MAX_DEPTH: usize = 200;

/// Whether these first bytes open R data, readable or not.
pub fn is_r_data(magic: &[u8]) -> bool {
    matches!(
        magic,
        [b'R', b'D', b'X' | b'A' | b'B', b'2' | b'3', b'\n', ..]
            | [b'X', b'\n', 0, 0, 0, ..]
            | [b'A', b'\n', b'2' | b'3', b'\n', ..]
    )
}

/// Reads an uncompressed `.rds` or workspace.
pub fn read(stream: impl Read) -> Result<Value, String> {
    read_encoded(stream, UTF_8)
}

/// `native` is the encoding of the strings that R did not mark with one.
pub fn read_encoded(stream: impl Read, native: &'static Encoding) -> Result<Value, String> {
    let input = BufReader::with_capacity(1 << 16, Limited::new(stream, limits::HELD_BYTES));
    let mut parser = Parser { input, native, references: Vec::new(), depth: 0, expanded: 0 };
    parser.file().map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => "the R data is cut short".to_owned(),
        _ => format!("cannot read the R data: {error}"),
    })
}

struct Parser<R> {
    input: R,
    native: &'static Encoding,
    /// Symbols and environments, which later items refer to by number.
    references: Vec<Value>,
    depth: usize,
    /// Bytes of sequences that were stored as only a start and a length.
    expanded: u64,
}

fn damaged<T>(problem: impl std::fmt::Display) -> io::Result<T> {
    Err(io::Error::other(format!("{problem}. The file may be damaged")))
}

/// R's NA is the NaN whose low word is 1954. The bits under a null are kept, as they may be an `integer64`.
fn doubles(values: Vec<f64>) -> Float64Array {
    let present: NullBuffer = values.iter().map(|value| !(value.is_nan() && value.to_bits() as u32 == 1954)).collect();
    Float64Array::new(values.into(), Some(present).filter(|present| present.null_count() > 0))
}

impl<R: Read> Parser<R> {
    fn file(&mut self) -> io::Result<Value> {
        let mut format = self.bytes(2)?;
        if format == b"RD" {
            self.skip(3)?;
            format = self.bytes(2)?;
        }
        if format != b"X\n" {
            return Err(io::Error::other("it is not in R's default binary format. Save it again without ascii = TRUE"));
        }
        let version = self.integer()?;
        self.skip(8)?;
        match version {
            2 => {}
            3 => self.skip_counted(1)?,
            _ => return damaged(format_args!("unknown version {version}")),
        }
        let value = self.item(true)?;
        // Reading to the end makes the decompressor check its checksum.
        io::copy(&mut self.input, &mut io::sink())?;
        Ok(value)
    }

    fn integer(&mut self) -> io::Result<i32> {
        let mut bytes = [0; 4];
        self.input.read_exact(&mut bytes)?;
        Ok(i32::from_be_bytes(bytes))
    }

    fn length(&mut self) -> io::Result<u64> {
        let length = self.integer()?;
        u64::try_from(length).or_else(|_| damaged(format_args!("a vector has length {length}")))
    }

    /// Memory grows with the bytes that arrive, never with the length that a file claims.
    fn bytes(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(1 << 20) as usize);
        self.input.by_ref().take(count).read_to_end(&mut bytes)?;
        if (bytes.len() as u64) < count { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(bytes) }
    }

    fn skip(&mut self, count: u64) -> io::Result<()> {
        let skipped = io::copy(&mut self.input.by_ref().take(count), &mut io::sink())?;
        if skipped < count { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
    }

    fn skip_counted(&mut self, width: u64) -> io::Result<()> {
        let length = self.length()?;
        self.skip(length * width)
    }

    fn string(&mut self) -> io::Result<Option<String>> {
        let flags = self.integer()?;
        let Ok(length) = u64::try_from(self.integer()?) else { return Ok(None) };
        let bytes = self.bytes(length)?;
        let encoding = match flags & (IS_LATIN1 | IS_UTF_8) {
            0 => self.native,
            IS_LATIN1 => WINDOWS_1252,
            _ => UTF_8,
        };
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        Ok(Some(text.ok_or_else(|| io::Error::other(NOT_UTF_8))?.into_owned()))
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> io::Result<T>) -> io::Result<T> {
        if self.depth >= MAX_DEPTH {
            return damaged(format_args!("objects are nested more than {MAX_DEPTH} deep"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn item(&mut self, build: bool) -> io::Result<Value> {
        let flags = self.integer()?;
        self.nested(|parser| parser.item_with(flags, build))
    }

    fn skip_items(&mut self, count: u64) -> io::Result<()> {
        (0..count).try_for_each(|_| self.item(false).map(drop))
    }

    fn item_with(&mut self, flags: i32, build: bool) -> io::Result<Value> {
        match flags as u8 {
            code if SINGLETONS.contains(&code) => Ok(Value::Other),
            code if NAMED_ENVIRONMENTS.contains(&code) => {
                self.skip(4)?;
                (0..self.length()?).try_for_each(|_| self.string().map(drop))?;
                self.references.push(Value::Other);
                Ok(Value::Other)
            }
            REFERENCE => {
                let number = if flags >> 8 == 0 { self.integer()? } else { flags >> 8 };
                let found = usize::try_from(number).ok().and_then(|number| self.references.get(number.checked_sub(1)?));
                found.cloned().map_or_else(|| damaged("a reference points nowhere"), Ok)
            }
            SYMBOL => {
                let symbol = Value::Symbol(self.string()?.unwrap_or_default().into());
                self.references.push(symbol.clone());
                Ok(symbol)
            }
            ENVIRONMENT => {
                self.skip(4)?;
                self.references.push(Value::Other);
                self.skip_items(4).map(|()| Value::Other)
            }
            PAIRLIST | CLOSURE | PROMISE | CALL | DOTS => self.pairlist(flags, build && flags as u8 == PAIRLIST),
            ALTREP => self.compact_vector(build),
            code => {
                let value = self.body(code, build)?;
                if flags & HAS_ATTRIBUTES == 0 {
                    return Ok(value);
                }
                let attributes = self.item(build)?;
                value.with_attributes(&attributes).or_else(damaged)
            }
        }
    }

    /// A chain of cells, walked in a loop because it can be long.
    fn pairlist(&mut self, mut flags: i32, build: bool) -> io::Result<Value> {
        let mut items = Vec::new();
        while matches!(flags as u8, PAIRLIST | CLOSURE | PROMISE | CALL | DOTS) {
            self.skip_items(u64::from(flags & HAS_ATTRIBUTES != 0))?;
            let tag = if flags & HAS_TAG == 0 { Value::Other } else { self.item(false)? };
            let value = self.item(build)?;
            if build {
                items.push((if let Value::Symbol(name) = tag { name.to_string() } else { String::new() }, value));
            }
            flags = self.integer()?;
        }
        self.nested(|parser| parser.item_with(flags, false))?;
        Ok(if build { Value::List { items, is_frame: false } } else { Value::Other })
    }

    /// What comes between an object's flags and its attributes.
    fn body(&mut self, code: u8, build: bool) -> io::Result<Value> {
        match code {
            LOGICAL | INTEGER | DOUBLE | CHARACTER if build => return self.vector(code).map(Value::Vector),
            LIST => {
                let mut items = Vec::new();
                for _ in 0..self.length()? {
                    let value = self.item(build)?;
                    if build {
                        items.push((String::new(), value));
                    }
                }
                return Ok(if build { Value::List { items, is_frame: false } } else { Value::Other });
            }
            LOGICAL | INTEGER => self.skip_counted(4)?,
            DOUBLE => self.skip_counted(8)?,
            COMPLEX => self.skip_counted(16)?,
            RAW | SPECIAL | BUILTIN => self.skip_counted(1)?,
            CHARACTER => (0..self.length()?).try_for_each(|_| self.string().map(drop))?,
            EXPRESSION => self.length().and_then(|length| self.skip_items(length))?,
            BYTECODE => self.skip(4).and_then(|()| self.bytecode())?,
            EXTERNAL_POINTER | WEAK_REFERENCE => {
                self.references.push(Value::Other);
                self.skip_items(if code == EXTERNAL_POINTER { 2 } else { 0 })?;
            }
            S4 => {}
            _ => return damaged(format_args!("unknown type {code}")),
        }
        Ok(Value::Other)
    }

    fn vector(&mut self, code: u8) -> io::Result<ArrayRef> {
        let length = self.length()?;
        if code == CHARACTER {
            let mut texts = StringBuilder::with_capacity(0, 0);
            for _ in 0..length {
                texts.append_option(self.string()?);
            }
            return Ok(Arc::new(texts.finish()));
        }
        let bytes = self.bytes(length * if code == DOUBLE { 8 } else { 4 })?;
        let integers = || {
            bytes.as_chunks().0.iter().map(|bytes| Some(i32::from_be_bytes(*bytes)).filter(|value| *value != i32::MIN))
        };
        Ok(match code {
            DOUBLE => Arc::new(doubles(bytes.as_chunks().0.iter().copied().map(f64::from_be_bytes).collect())),
            INTEGER => Arc::new(Int32Array::from_iter(integers())),
            _ => Arc::new(BooleanArray::from_iter(integers().map(|value| value.map(|value| value != 0)))),
        })
    }

    /// A vector that R stores as a recipe: a sequence, numbers not yet turned to text, or a wrapper.
    fn compact_vector(&mut self, build: bool) -> io::Result<Value> {
        let class = self.item(build)?;
        let state = self.item(build)?;
        let attributes = self.item(build)?;
        let Some((_, Value::Symbol(class))) = class.items().first() else { return Ok(Value::Other) };
        let value = match (&**class, &state, state.items().first()) {
            ("compact_intseq" | "compact_realseq", Value::Vector(recipe), _) => {
                let Some(&[length, start, step]) =
                    recipe.as_primitive_opt::<Float64Type>().map(|recipe| &recipe.values()[..])
                else {
                    return damaged("a sequence has no length, start and step");
                };
                self.expanded = self.expanded.saturating_add((length * 8.0) as u64);
                if self.expanded > limits::HELD_BYTES {
                    return Err(limits::too_large(limits::HELD_BYTES));
                }
                let values =
                    Float64Array::from_iter_values((0..length as usize).map(|index| start + step * index as f64));
                Value::Vector(
                    cast(&values, if &**class == "compact_intseq" { &DataType::Int32 } else { &DataType::Float64 })
                        .or_else(damaged)?,
                )
            }
            ("deferred_string", _, Some((_, Value::Vector(numbers)))) => {
                let numbers = cast(numbers, &DataType::Float64).or_else(damaged)?;
                let mut texts = StringBuilder::with_capacity(numbers.len(), 0);
                numbers
                    .as_primitive::<Float64Type>()
                    .iter()
                    .for_each(|number| texts.append_option(number.map(|number| number.to_string())));
                Value::Vector(Arc::new(texts.finish()))
            }
            (wrapper, _, Some((_, inner))) if wrapper.starts_with("wrap_") => inner.clone(),
            _ => Value::Other,
        };
        value.with_attributes(&attributes).or_else(damaged)
    }

    fn bytecode(&mut self) -> io::Result<()> {
        self.skip_items(1)?;
        for _ in 0..self.length()? {
            match self.integer()? {
                code if code == i32::from(BYTECODE) => self.nested(Self::bytecode)?,
                code => self.bytecode_constant(code as u8)?,
            }
        }
        Ok(())
    }

    fn bytecode_constant(&mut self, mut code: u8) -> io::Result<()> {
        loop {
            match code {
                BYTECODE_REFERENCE => return self.skip(4),
                BYTECODE_DEFINITION => self.skip(4)?,
                PAIRLIST | CALL | PAIRLIST_WITH_ATTRIBUTES | CALL_WITH_ATTRIBUTES => {
                    self.skip_items(if code > CALL { 2 } else { 1 })?;
                    let head = self.integer()? as u8;
                    self.nested(|parser| parser.bytecode_constant(head))?;
                }
                _ => return self.skip_items(1),
            }
            code = self.integer()? as u8;
        }
    }
}
