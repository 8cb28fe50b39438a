//! The checks on queries, with EPA's own packs.

use bydegree::{Home, Session};

use super::{home, reference};
use crate::checks::warnings;
use crate::sandbox::ROOT;

pub async fn session_of(pack: &str) -> Session {
    let mut options = crate::sandbox::options();
    options.packs = vec![pack.into()];
    options.max_year = Some(2300);
    options.unchecked = true;
    options.home = Home::at(tokio::task::spawn_blocking(home).await.unwrap());
    Session::open(options).await.unwrap()
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn no_sound_question_warns() {
    let folder = reference().join("questions");
    let sessions = [session_of("fredi-3.4").await, session_of("fredi-4.1").await];
    for table in ["categories", "weights"] {
        sessions[0].register_table(table, &format!("{}/{table}.csv", folder.display())).await.unwrap();
    }
    sessions[1].register_table("incomes", &format!("{}/further/incomes.csv", folder.display())).await.unwrap();
    let entries = [folder.join("further"), folder, format!("{ROOT}/benches/questions").into()].map(std::fs::read_dir);
    let paths = entries.into_iter().flat_map(Result::unwrap).map(|entry| entry.unwrap().path());
    let mut warned = Vec::new();
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "sql")) {
        let query = std::fs::read_to_string(&path).unwrap();
        if !warnings(&sessions[usize::from(query.contains("-- pack: fredi-4.1"))], &query).await.is_empty() {
            warned.push(path.file_name().unwrap().to_string_lossy().into_owned());
        }
    }
    assert_eq!(warned, [""; 0]);
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn a_release_is_asked_by_another_ones_names() {
    let old = session_of("fredi-3.4").await;
    let new = session_of("fredi-4.1").await;
    for (session, condition, advice) in [
        (&old, "sector = 'Suicide'", "sector = 'Mental Health'"),
        (&new, "sector = 'Mental Health'", "sector = 'Suicide'"),
        (&new, "sector = 'Air Quality'", "sector = 'Climate-Driven Changes in Air Quality'"),
        (&new, "state = 'FL'", "state = 'Florida'"),
        (&new, "region = 'Texas'", "state = 'Texas'"),
        (
            &old,
            "sector LIKE '%Temperature' AND sector_primary",
            "'ATS Extreme Temperature', 'CIL Extreme Temperature' and",
        ),
    ] {
        let query = format!("SELECT sum(annual_impacts) FROM variant_damages WHERE sector_primary AND {condition}");
        let raised = warnings(session, &query).await;
        assert!(raised.len() == 1 && raised[0].contains(advice), "{condition}: {raised:?}");
    }
}
