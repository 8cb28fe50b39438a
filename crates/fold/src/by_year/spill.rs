//! Lists of numbers that wait in a temporary file.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use datafusion::arrow::buffer::{MutableBuffer, ScalarBuffer};
use datafusion::arrow::datatypes::ToByteSlice;

use bydegree_core::sync::lock;
use bydegree_functions::Lists;

/// One list.
#[derive(Debug)]
pub struct Spilled {
    file: Arc<Mutex<File>>,
    start: u64,
    pub bytes: usize,
}

impl Spilled {
    pub fn read(&self) -> io::Result<ScalarBuffer<f64>> {
        let mut bytes = MutableBuffer::from_len_zeroed(self.bytes);
        let mut file = lock(&self.file);
        file.seek(SeekFrom::Start(self.start))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

/// The file is made when it is first needed, and is gone with the last of its lists.
#[derive(Default)]
pub struct SpillFile(Option<Arc<Mutex<File>>>);

impl SpillFile {
    pub fn add(&mut self, mut lists: Lists) -> io::Result<Vec<Spilled>> {
        let file = self.0.take().map_or_else(|| tempfile::tempfile().map(|file| Arc::new(Mutex::new(file))), Ok)?;
        let (file, mut spilled) = (&*self.0.insert(file), Vec::new());
        let open = lock(file);
        let mut start = (&*open).seek(SeekFrom::End(0))?;
        let mut writer = BufWriter::new(&*open);
        for group in 0..lists.count() {
            let mut values = Vec::new();
            lists.move_to(group, &mut values);
            writer.write_all(values.to_byte_slice())?;
            spilled.push(Spilled { file: Arc::clone(file), start, bytes: size_of_val(&values[..]) });
            start += size_of_val(&values[..]) as u64;
        }
        writer.flush().map(|()| spilled)
    }
}
