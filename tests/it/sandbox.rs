//! Runs the program as a user would, in a folder of its own and with no settings but the test's.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_bydegree");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Sandbox {
    folder: TempDir,
    pub env: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Outcome {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, phrases: &[&str]) -> Self {
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "{phrase:?} is not in: {}", self.stderr);
        }
        self
    }

    #[track_caller]
    pub fn fails(self, code: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        assert!(!self.stderr.contains("internal error"), "{}", self.stderr);
        self.says(phrases)
    }

    /// The rows of CSV output, without the header.
    #[track_caller]
    pub fn rows(self) -> Vec<Vec<String>> {
        let stdout = self.ok().stdout;
        csv::Reader::from_reader(stdout.as_bytes())
            .records()
            .map(|row| row.unwrap().iter().map(str::to_owned).collect())
            .collect()
    }

    /// Every cell of CSV output, as a number.
    #[track_caller]
    pub fn numbers(self) -> Vec<f64> {
        self.rows()
            .concat()
            .iter()
            .map(|cell| cell.parse().unwrap_or_else(|_| panic!("{cell:?} is no number")))
            .collect()
    }
}

#[track_caller]
pub fn assert_near(got: &[f64], wanted: &[f64], tolerance: f64) {
    let is_near = got.len() == wanted.len()
        && got.iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() <= tolerance * wanted.abs().max(1.0));
    assert!(is_near, "got {got:?}, wanted {wanted:?}");
}

impl Sandbox {
    pub fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let home = folder.path().join("home").display().to_string();
        let path = format!("{}:/usr/bin:/bin", Path::new(BINARY).parent().unwrap().display());
        let env = [
            ("HOME", home.clone()),
            ("BYDEGREE_HOME", home),
            ("PATH", path),
            ("EXAMPLE", format!("{ROOT}/data/example")),
        ];
        Self { folder, env: env.map(|(name, value)| (name.to_owned(), value)).into() }
    }

    pub fn set(&mut self, name: &str, value: impl ToString) {
        self.env.push((name.to_owned(), value.to_string()));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self.path(name).display().to_string()
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap()).into_owned()
    }

    /// The names in a folder, hidden ones too.
    pub fn list(&self, name: &str) -> Vec<String> {
        let mut names: Vec<_> = std::fs::read_dir(self.path(name))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A shell command, ready to start.
    pub fn command(&self, script: &str) -> Command {
        let mut command = Command::new("bash");
        command
            .args(["-c", script])
            .current_dir(self.folder.path())
            .env_clear()
            .envs(self.env.clone())
            .stdin(Stdio::null());
        command
    }

    pub fn shell(&self, script: &str) -> Outcome {
        self.command(script).output().unwrap().into()
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        self.shell(&format!("bydegree {arguments}"))
    }

    pub fn sql(&self, flags: &str, query: &str) -> Outcome {
        self.run(&format!("sql {flags} {}", shlex::try_quote(query).unwrap()))
    }
}

/// A session's options, with the built-in pack whatever is installed.
pub fn options() -> bydegree::Options {
    let mut options = bydegree::Options::default();
    options.packs = vec!["report".into()];
    options
}

/// The flags for the synthetic example ensemble.
pub const EXAMPLE: &str = "--temp $EXAMPLE/temp.csv --gdp $EXAMPLE/gdp.csv --pop $EXAMPLE/pop.csv";

/// Where `.ci/run` has installed other people's programs.
pub fn clients_folder() -> PathBuf {
    Path::new(BINARY).ancestors().nth(2).unwrap().join("clients")
}

/// A Python with the packages in `tests/clients/requirements.txt`.
pub fn python() -> String {
    clients_folder().join("bin/python").display().to_string()
}
