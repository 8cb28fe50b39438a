//! Times and peak memory.

use std::fs::File;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use bydegree::datafusion::parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

#[derive(Clone, Copy)]
pub struct Timing {
    pub seconds: f64,
    pub mebibytes: Option<f64>,
}

pub struct Bench {
    folder: tempfile::TempDir,
}

pub fn median_seconds(runs: usize, mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    let mut times: Vec<f64> = (0..runs).map(time).collect();
    times.sort_by(f64::total_cmp);
    times[runs / 2]
}

impl Bench {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().expect("a temporary folder") }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The median of the times that `-v` gives for one step, in seconds.
    pub fn time_of_step(&self, words: &str, last: &str, step: &str) -> f64 {
        let once = |_| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_bydegree"));
            command.args(words.split_whitespace()).args(["-v", "--", last]).current_dir(self.folder.path());
            let log = String::from_utf8(command.env("BYDEGREE_HOME", "home").output().expect("the program").stderr);
            let log = log.expect("text");
            let (_, rest) = log.split_once(&format!("{step}: close time.busy=")).expect("the step's time");
            let (number, unit) = rest.split_at(rest.find(char::is_alphabetic).expect("a unit"));
            let per_second =
                [("ns", 1e9), ("µs", 1e6), ("ms", 1e3)].into_iter().find(|(name, _)| unit.starts_with(name));
            number.parse::<f64>().expect("a number") / per_second.map_or(1.0, |(_, count)| count)
        };
        let mut times: Vec<f64> = (0..5).map(once).collect();
        times.sort_by(f64::total_cmp);
        times[2]
    }

    /// Runs the program with these words and then `last`, if that is not empty. Memory is known where GNU time is installed.
    pub fn time(&self, words: &str, last: &str, runs: usize) -> Timing {
        let has_time =
            Command::new("/usr/bin/time").arg("--version").output().is_ok_and(|output| output.status.success());
        let wrapper = ["/usr/bin/time", "-f", "%U %S %M", "-o", "memory"].into_iter().filter(|_| has_time);
        let last = (!last.is_empty()).then(|| format!("\n{last}"));
        let call: Vec<_> = wrapper
            .chain([env!("CARGO_BIN_EXE_bydegree")])
            .chain(words.split_whitespace())
            .chain(last.as_deref())
            .collect();
        let seconds = median_seconds(runs, || {
            let output = Command::new(call[0])
                .args(&call[1..])
                .current_dir(self.folder.path())
                .env("BYDEGREE_HOME", "home")
                .output()
                .expect("the program");
            assert!(output.status.success(), "{call:?}: {}", String::from_utf8_lossy(&output.stderr));
        });
        Timing { seconds, mebibytes: self.usage().get(2).map(|kibibytes| kibibytes / 1024.0) }
    }

    /// What GNU time says of the last run: its user and system seconds, and its peak KiB.
    fn usage(&self) -> Vec<f64> {
        let text = std::fs::read_to_string(self.path("memory")).unwrap_or_default();
        text.split_whitespace().filter_map(|number| number.parse().ok()).collect()
    }

    /// As [`Self::time`], but the seconds are those of all cores together. It needs GNU time.
    pub fn processor_time(&self, words: &str, last: &str) -> Timing {
        let once = |_| {
            let timing = self.time(words, last, 1);
            Timing { seconds: self.usage().get(..2).expect("GNU time").iter().sum(), ..timing }
        };
        let mut timings: Vec<_> = (0..5).map(once).collect();
        timings.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        timings[2]
    }
}

/// The time to decode Parquet files to Arrow on all cores, and do nothing with them.
pub fn decode(files: &[PathBuf]) -> Timing {
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let share = |thread: usize| {
        for file in files {
            let builder =
                ParquetRecordBatchReaderBuilder::try_new(File::open(file).expect("an input")).expect("Parquet");
            let groups = (thread..builder.metadata().num_row_groups()).step_by(threads).collect();
            builder
                .with_row_groups(groups)
                .with_batch_size(8192)
                .build()
                .expect("a reader")
                .for_each(|batch| drop(std::hint::black_box(batch)));
        }
    };
    let seconds = median_seconds(5, || {
        std::thread::scope(|scope| (0..threads).for_each(|thread| drop(scope.spawn(move || share(thread)))))
    });
    Timing { seconds, mebibytes: None }
}

/// A Markdown table, with each time as a ratio to that of row `unit`.
pub fn print(title: &str, rows: &[(String, Timing)], unit: Option<usize>) {
    println!("\n| {title} | seconds | ratio | peak MiB |\n|---|--:|--:|--:|");
    for (name, timing) in rows {
        let ratio = unit.map_or(String::new(), |unit| format!("{:.1}", timing.seconds / rows[unit].1.seconds));
        println!(
            "| {name} | {:.2} | {ratio} | {} |",
            timing.seconds,
            timing.mebibytes.map_or(String::new(), |size| format!("{size:.0}"))
        );
    }
}
