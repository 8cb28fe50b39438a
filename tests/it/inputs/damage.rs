//! Damaged files of every format that we parse: each is read or refused, and none panics or hangs.

use std::time::Duration;

use bydegree::Session;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::sandbox::{ROOT, Sandbox};

const TEXTS: [&str; 4] = [
    "Warming (°C above 1986–2005)\n\n\"scenario\";\"year\";\"temp\"\n;;°C\nlow;2010-01-01;0,5\nlow;2090-01-01;1,5\nSource: us\n",
    "Model,Scenario,Region,Variable,Unit,2010 [YR2010],X2090\nm,s,World,Temperature|Mean,K,0.5,..\nn,s,World,Temperature|Mean,K,0.5,2\n",
    " UNITS = K ,\n\n # YEARS GLOBAL NH-LAND\n 2010 0.5E+00 1\n 2090 2 -999\n",
    "year\tp5\tp50\tp95\r\n2010.5\t0\t0.5\t1\r\n2090.5\t1\t2\t3\r\n",
];

fn damaged(whole: &[u8], random: &mut StdRng) -> Vec<u8> {
    let pieces: [&[u8]; 12] = [
        b"\"",
        b"\n",
        b",",
        b"\0",
        b" ",
        b"#",
        "é".as_bytes(),
        b"\xff\xff\xff\xff",
        b"\x7f\xff\xff\xff",
        b"\0\0\0\0",
        b"1e999",
        b"(",
    ];
    let mut bytes = whole.to_vec();
    for _ in 0..random.random_range(1..=3) {
        let start = random.random_range(0..=bytes.len());
        let piece = pieces.choose(random).unwrap().to_vec();
        let end = |length: usize| (start + length).min(bytes.len());
        let (end, new) = match random.random_range(0..8) {
            0 => (bytes.len(), Vec::new()),
            1 => (end(random.random_range(1..20)), Vec::new()),
            2 => (start, bytes[start..end(40)].to_vec()),
            3 => (start, piece),
            4 | 5 => (end(piece.len()), piece),
            _ => (end(1), vec![random.random()]),
        };
        bytes.splice(start..end, new);
    }
    bytes
}

/// `BYDEGREE_SEEDS` tries more.
async fn survives(wholes: &[Vec<u8>]) {
    let sandbox = Sandbox::new();
    let session = Session::open(crate::sandbox::options()).await.unwrap();
    let seeds: u64 = std::env::var("BYDEGREE_SEEDS").map_or(4, |count| count.parse().unwrap());
    let mut refused = 0;
    for seed in 0..25 * seeds {
        let mut random = StdRng::seed_from_u64(seed);
        let path = sandbox.write("damaged", damaged(wholes.choose(&mut random).unwrap(), &mut random));
        let mut options = crate::sandbox::options();
        options.inputs.temp = Some(path.clone().into());
        let both = async {
            [Session::open(options).await.err(), session.register_table(&format!("t{seed}"), &path).await.err()]
        };
        let errors =
            tokio::time::timeout(Duration::from_secs(60), both).await.unwrap_or_else(|_| panic!("seed {seed} hangs"));
        for error in errors.into_iter().flatten() {
            assert!(error.to_string().contains(&path), "seed {seed}: {error}");
            refused += 1;
        }
    }
    assert!(refused > seeds, "only {refused} were refused");
}

#[tokio::test]
async fn text() {
    survives(&TEXTS.map(|text| text.as_bytes().to_vec())).await;
}

#[tokio::test]
async fn r_data() {
    let unpacked = |name| {
        std::process::Command::new("gzip").args(["-dc", &format!("{ROOT}/tests/files/{name}")]).output().unwrap().stdout
    };
    survives(&["temp.rds", "odd_columns.rda", "no_zone.rds"].map(unpacked)).await;
}

#[tokio::test]
async fn netcdf() {
    survives(
        &["classic.nc", "monthly.nc", "ensemble.nc"]
            .map(|name| std::fs::read(format!("{ROOT}/tests/files/{name}")).unwrap()),
    )
    .await;
}
