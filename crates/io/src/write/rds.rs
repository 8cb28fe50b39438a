//! A result as R's own file of one data frame, which `readRDS` opens with every digit and type.
//!
//! The format is version 2 of R's serialization, in XDR (*R Internals*, section 1.8). Each value is a word of its type and
//! flags, its length and items, and then its attributes. A column is written whole, so all the rows are held in memory.

use std::io::{self, BufWriter, Write};

use datafusion::arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use datafusion::arrow::compute::{cast, concat_batches};
use datafusion::arrow::datatypes::{DataType, Float64Type, Int32Type, Int64Type, SchemaRef, TimeUnit};
use datafusion::arrow::util::display::{ArrayFormatter, FormatOptions};

use super::Batches;
use super::encoder::{Failure, Provenance};

const SYMBOL: i32 = 1;
const PAIR: i32 = 2;
const CHARACTERS: i32 = 9;
const LOGICALS: i32 = 10;
const INTEGERS: i32 = 13;
const DOUBLES: i32 = 14;
const TEXTS: i32 = 16;
const LIST: i32 = 19;
const END: i32 = 254;

const IS_OBJECT: i32 = 1 << 8;
const HAS_ATTRIBUTES: i32 = 1 << 9;
const HAS_TAG: i32 = 1 << 10;
const IS_UTF8: i32 = 1 << 15;
const IS_ASCII: i32 = 1 << 18;

const NA_INTEGER: i32 = i32::MIN;
const NA_DOUBLE: u64 = 0x7ff0_0000_0000_07a2;
/// The format's version, and those of R that wrote it and that can read it.
const VERSIONS: [i32; 3] = [2, 0x04_00_00, 0x02_03_00];
/// A double holds every whole number up to this.
const EXACT: u64 = 1 << 53;

struct Writer<W: Write>(W);

/// The provenance becomes the attribute `provenance`.
pub fn data_frame(
    schema: &SchemaRef,
    batches: Batches,
    provenance: &Provenance,
    sink: &mut dyn Write,
) -> Result<(), Failure> {
    let batches = batches.collect::<Result<Vec<_>, _>>()?;
    let rows = concat_batches(&batches.first().map_or_else(|| schema.clone(), RecordBatch::schema), &batches)?;
    drop(batches);
    let mut writer = Writer(BufWriter::new(sink));
    writer.0.write_all(b"X\n")?;
    writer.words(VERSIONS)?;
    writer.start(LIST | IS_OBJECT | HAS_ATTRIBUTES, rows.num_columns())?;
    rows.columns().iter().try_for_each(|column| writer.column(column))?;
    writer.attribute("names")?.texts(0, schema.fields().iter().map(|field| field.name()))?;
    writer.attribute("class")?.texts(0, ["data.frame"])?;
    // Rows that are only numbered are stored as their count, negated.
    writer.attribute("row.names")?.words([INTEGERS, 2, NA_INTEGER, -length(rows.num_rows())?])?;
    writer.attribute("provenance")?.texts(HAS_ATTRIBUTES, provenance.iter().map(|(_, value)| value))?;
    writer.attribute("names")?.texts(0, provenance.iter().map(|(key, _)| key))?;
    writer.words([END, END])?;
    Ok(writer.0.flush()?)
}

fn length(count: usize) -> io::Result<i32> {
    i32::try_from(count).map_err(|_| io::Error::other("a data frame cannot hold so much. Write Parquet"))
}

impl<W: Write> Writer<W> {
    fn words(&mut self, words: impl IntoIterator<Item = i32>) -> io::Result<()> {
        words.into_iter().try_for_each(|word| self.0.write_all(&word.to_be_bytes()))
    }

    fn start(&mut self, flags: i32, count: usize) -> io::Result<()> {
        self.words([flags, length(count)?])
    }

    fn text(&mut self, text: &str) -> io::Result<()> {
        if text.contains('\0') {
            return Err(io::Error::other("R's text cannot hold a NUL character. Replace it in the query"));
        }
        self.start(CHARACTERS | if text.is_ascii() { IS_ASCII } else { IS_UTF8 }, text.len())?;
        self.0.write_all(text.as_bytes())
    }

    fn texts(
        &mut self,
        flags: i32,
        texts: impl IntoIterator<Item = impl AsRef<str>, IntoIter: ExactSizeIterator>,
    ) -> io::Result<()> {
        let mut texts = texts.into_iter();
        self.start(TEXTS | flags, texts.len())?;
        texts.try_for_each(|text| self.text(text.as_ref()))
    }

    /// Names the value that is written next.
    fn attribute(&mut self, name: &str) -> io::Result<&mut Self> {
        self.words([PAIR | HAS_TAG, SYMBOL])?;
        self.text(name)?;
        Ok(self)
    }

    /// Numbers, each divided by `divisor`.
    fn doubles(&mut self, flags: i32, column: &ArrayRef, divisor: f64) -> Result<(), Failure> {
        self.start(DOUBLES | flags, column.len())?;
        for number in cast(column, &DataType::Float64)?.as_primitive::<Float64Type>() {
            self.0.write_all(&number.map_or(NA_DOUBLE, |number| (number / divisor).to_bits()).to_be_bytes())?;
        }
        Ok(())
    }

    /// R's integers have 32 bits. Larger ones become doubles, or text if those would round them.
    fn integers(&mut self, column: &ArrayRef) -> Result<(), Failure> {
        let wide = cast(column, &DataType::Int64)?;
        let sizes = wide.as_primitive::<Int64Type>().iter().flatten().map(i64::unsigned_abs);
        let largest = sizes.max().unwrap_or(0);
        if largest > EXACT || wide.null_count() > column.null_count() {
            return self.as_texts(column);
        } else if i32::try_from(largest).is_err() {
            return self.doubles(0, column, 1.0);
        }
        let narrow = cast(column, &DataType::Int32)?;
        self.start(INTEGERS, column.len())?;
        Ok(self.words(narrow.as_primitive::<Int32Type>().iter().map(|number| number.unwrap_or(NA_INTEGER)))?)
    }

    fn as_texts(&mut self, column: &ArrayRef) -> Result<(), Failure> {
        let options = FormatOptions::new();
        let formatter = ArrayFormatter::try_new(column, &options)?;
        let mut cell = String::new();
        self.start(TEXTS, column.len())?;
        for row in 0..column.len() {
            if column.is_null(row) {
                self.words([CHARACTERS, -1])?;
            } else {
                cell.clear();
                formatter.value(row).write(&mut cell)?;
                self.text(&cell)?;
            }
        }
        Ok(())
    }

    fn column(&mut self, column: &ArrayRef) -> Result<(), Failure> {
        match column.data_type() {
            DataType::Dictionary(_, values) => self.column(&cast(column, values)?)?,
            DataType::Boolean | DataType::Null => {
                let flags = cast(column, &DataType::Boolean)?;
                self.start(LOGICALS, column.len())?;
                self.words(flags.as_boolean().iter().map(|flag| flag.map_or(NA_INTEGER, i32::from)))?;
            }
            DataType::Date32 => {
                self.doubles(IS_OBJECT | HAS_ATTRIBUTES, &cast(column, &DataType::Int32)?, 1.0)?;
                self.attribute("class")?.texts(0, ["Date"])?;
                self.words([END])?;
            }
            DataType::Timestamp(_, zone) => {
                let micros = cast(column, &DataType::Timestamp(TimeUnit::Microsecond, zone.clone()))?;
                self.doubles(IS_OBJECT | HAS_ATTRIBUTES, &cast(&micros, &DataType::Int64)?, 1e6)?;
                self.attribute("class")?.texts(0, ["POSIXct", "POSIXt"])?;
                self.attribute("tzone")?.texts(0, ["UTC"])?;
                self.words([END])?;
            }
            DataType::List(_) => {
                let mut lists = column.as_list::<i32>().iter();
                self.start(LIST, column.len())?;
                lists.try_for_each(|items| match items {
                    Some(items) => self.column(&items),
                    None => Ok(self.words([END])?),
                })?;
            }
            kind if kind.is_integer() => self.integers(column)?,
            kind if kind.is_numeric() => self.doubles(0, column, 1.0)?,
            _ => self.as_texts(column)?,
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use datafusion::arrow::array::{ArrayRef, AsArray, Int64Array};
    use datafusion::arrow::datatypes::DataType;

    use crate::rdata::{self, Frame};
    use bydegree_core::arrays::{batch_of, flags, numbers, optional_texts, years};

    #[test]
    fn a_result_is_read_back_with_its_types_nulls_and_digits() {
        let whole = |large: i64| Arc::new(Int64Array::from(vec![1, large])) as ArrayRef;
        let rows = batch_of([
            ("year", years([2010, 2300])),
            ("dollars", numbers([Some(0.1 + 0.2), None])),
            ("in_total", flags([true, false])),
            ("région", optional_texts([Some("Zürich"), None])),
            ("large", whole(1 << 40)),
            ("huge", whole((1 << 53) + 1)),
        ])
        .unwrap();
        let mut bytes = Vec::new();
        let provenance = vec![("bydegree.pack".into(), "report".into())];
        super::data_frame(&rows.schema(), &mut [Ok(rows.clone())].into_iter(), &provenance, &mut bytes).unwrap();
        let read = Frame::all_in(&rdata::read(std::io::Cursor::new(bytes)).unwrap()).remove(0).batch;
        assert_eq!(read.columns()[..3], rows.columns()[..3]);
        assert!(read["région"].as_string::<i32>().iter().eq([Some("Zürich"), None]));
        assert_eq!(*read["large"].data_type(), DataType::Float64);
        assert_eq!(read["huge"].as_string::<i32>().value(1), "9007199254740993");
    }
}
