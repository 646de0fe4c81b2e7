//! Stores that are damaged, rewritten, archived, or lost under a run.

use std::fs;

use rusqlite::Connection;
use sarpilot::internals::journal::RunId;

use crate::binary::Lab;
use crate::records::{finished, sql};

const UNGUARD: &str = "DROP TRIGGER entries_are_never_changed;";

fn run_again(lab: &Lab) {
    lab.run("run small.toml --simulate --scenario small.csv --rig sar_system=operator")
        .exits(0);
}

fn files(lab: &Lab, folder: &str) -> Vec<(std::path::PathBuf, Vec<u8>)> {
    let listing = fs::read_dir(lab.path(folder)).unwrap();
    let paths = listing.map(|file| file.unwrap().path());
    paths
        .map(|path| (path.clone(), fs::read(path).unwrap()))
        .collect()
}

#[test]
fn reading_a_store_writes_nothing_to_it_or_beside_it() {
    let lab = finished();
    fs::create_dir(lab.path("archive")).unwrap();
    lab.run("backup archive/backup").exits(0);
    fs::copy(lab.path("store.sqlite"), lab.path("archive/copy")).unwrap();
    let before = files(&lab, "archive");
    for store in ["archive/backup", "archive/copy"] {
        let mut permissions = fs::metadata(lab.path(store)).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(lab.path(store), permissions).unwrap();
        for command in [
            "verify",
            "runs",
            "results",
            "journal",
            "journal --all",
            "status",
            "queue",
            "follow 1",
            "explain --run 1",
            "token list",
            "report --out report.html",
            "backup again",
        ] {
            lab.run(&format!("{command} --store {store}")).exits(0);
            assert!(files(&lab, "archive") == before, "{command} wrote");
        }
        assert_eq!(lab.run("results --store again").stdout, lab.results());
        fs::remove_file(lab.path("again")).unwrap();
    }
}

#[test]
fn verify_finds_any_page_that_is_wiped() {
    let lab = finished();
    let sound = fs::read(lab.path("store.sqlite")).unwrap();
    let page_size = usize::from(u16::from_be_bytes([sound[16], sound[17]]));
    assert!(sound.len() / page_size > 5);
    for (page, start) in (0..sound.len()).step_by(page_size).enumerate() {
        let mut damaged = sound.clone();
        damaged[start..][..page_size].fill(0);
        fs::write(lab.path("damaged"), damaged).unwrap();
        let verified = lab.run("verify --store damaged");
        assert!(
            [2, 3].contains(&verified.status),
            "page {page}: {}",
            verified.stdout
        );
    }
    fs::write(lab.path("damaged"), &sound[..sound.len() - page_size]).unwrap();
    lab.run("verify --store damaged")
        .exits(3)
        .says("NOT intact");
    lab.write("damaged", "");
    lab.run("verify --store damaged")
        .exits(2)
        .says("holds no journal");
}

#[test]
fn a_damaged_index_hides_no_result() {
    let lab = finished();
    let results = lab.results();
    let query = "SELECT (rootpage - 1) * page_size FROM sqlite_schema, pragma_page_size WHERE name = 'entries_by_run'";
    let connection = Connection::open(lab.path("store.sqlite")).unwrap();
    let start: u32 = connection.query_row(query, [], |row| row.get(0)).unwrap();
    drop(connection);
    let mut file = fs::read(lab.path("store.sqlite")).unwrap();
    file[start as usize..][..512].fill(0);
    fs::write(lab.path("store.sqlite"), file).unwrap();
    lab.run("verify")
        .exits(3)
        .says("the database file is damaged");
    assert_eq!(lab.results(), results);
}

#[test]
fn damage_to_one_run_is_named_and_blocks_neither_another_report_nor_a_backup() {
    let lab = finished();
    run_again(&lab);
    for (copy, damage) in [
        ("garbled", "event = '{'"),
        ("changed", "event = replace(event, '18.8', '18.9')"),
        ("not-text", "event = CAST(x'fffe' AS TEXT)"),
    ] {
        lab.run(&format!("backup {copy}")).exits(0);
        let damage =
            format!("{UNGUARD} UPDATE entries SET {damage} WHERE run = 1 AND kind = 'measured'");
        sql(&lab, copy, &damage).unwrap();
        let run = |command: &str| lab.run(&format!("{command} --store {copy}"));
        run("verify").exits(3).says("Damaged: run 1.");
        assert_eq!(
            run("verify --json").json()["damaged_runs"],
            serde_json::json!([1])
        );
        run("runs").exits(0);
        run("report 2 --out 2.html").exits(0);
        let report = lab.read("2.html");
        assert!(!report.contains("JOURNAL ALTERED") && report.contains("Elsewhere, entry"));
        run(&format!("backup {copy}-2"))
            .exits(0)
            .says("the store is damaged");
        assert_eq!(
            lab.run(&format!("results 2 --store {copy}-2")).stdout,
            lab.results()
        );
    }
    lab.run("report 1 --out 1.html --store changed").exits(0);
    assert!(lab.read("1.html").contains("JOURNAL ALTERED"));
}

fn numbers(list: &serde_json::Value, key: Option<&str>) -> Vec<i64> {
    let items = list.as_array().unwrap().iter();
    let items = items.map(|item| key.map_or(item, |key| &item[key]));
    items.map(|number| number.as_i64().unwrap()).collect()
}

#[test]
fn the_journal_shows_what_can_be_read_and_names_the_rest() {
    let lab = finished();
    let all = numbers(
        &lab.run("journal --all --json").json()["entries"],
        Some("id"),
    );
    let assert_shown = |command: &str| {
        let listing = lab.run(&format!("{command} --json")).exits(2).json();
        let unreadable = numbers(&listing["unreadable"], None);
        let mut both = [numbers(&listing["entries"], Some("id")), unreadable.clone()].concat();
        both.sort_unstable();
        assert!(both == all && unreadable.len() < all.len(), "{listing}");
        unreadable
    };

    lab.run("backup wiped").exits(0);
    let query = "SELECT pgoffset, pgsize FROM dbstat WHERE name = 'entries' AND pagetype = 'leaf' LIMIT 1 OFFSET 1";
    let (start, size): (u32, u32) = (Connection::open(lab.path("wiped")).unwrap())
        .query_row(query, [], |row| Ok((row.get(0)?, row.get(1)?)))
        .unwrap();
    let mut file = fs::read(lab.path("wiped")).unwrap();
    file[start as usize..][..size as usize].fill(0);
    fs::write(lab.path("wiped"), file).unwrap();
    assert!(!assert_shown("journal --all --store wiped").is_empty());

    let damage = "UPDATE entries SET event = '{' WHERE id IN (5, 6); \
                  UPDATE entries SET who = CAST(x'fffe' AS TEXT) WHERE id = 9";
    sql(&lab, "store.sqlite", &format!("{UNGUARD} {damage}")).unwrap();
    for command in ["journal --all", "journal 1"] {
        assert_eq!(assert_shown(command), [5, 6, 9]);
    }
    for (command, status) in [("journal --all", 2), ("follow 1", 0)] {
        lab.run(command)
            .exits(status)
            .says("The run is finished")
            .says("entries 5 to 6, 9 cannot be read");
    }
}

#[test]
fn a_noted_hash_is_found_in_the_grown_store_and_not_in_a_rewritten_one() {
    let lab = finished();
    let noted = lab.run("verify --json").json()["head"]
        .as_str()
        .unwrap()
        .to_owned();
    run_again(&lab);
    for hash in [&noted, &noted[..16].to_uppercase()] {
        lab.run(&format!("verify --contains {hash}"))
            .exits(0)
            .says("It holds the hash");
    }
    for slip in ["abc", "not-a-hash-but-long-enough"] {
        lab.run(&format!("verify --contains {slip}"))
            .exits(2)
            .says("hexadecimal");
    }
    finished()
        .run(&format!("verify --contains {noted}"))
        .exits(3)
        .says("does NOT hold");
}

#[cfg(unix)]
#[tokio::test]
async fn a_run_whose_store_is_deleted_keeps_the_scan_under_way_and_halts() {
    use sarpilot::internals::journal::{RunLog, RunState, Store};

    use crate::in_process::{Trial, pinned};

    let trial = Trial::new(pinned()).await;
    let (path, before) = (trial.store.path(), std::cell::Cell::new(0));
    let delete = async {
        trial.mid_scan().await;
        before.set(trial.log().recorded.len());
        fs::remove_file(path).unwrap();
    };
    let ending = trial.drive_while(delete).await;
    assert_eq!(ending.state, RunState::Blocked);
    assert!(ending.reason.contains("was deleted or moved"), "{ending:?}");

    let advice = Store::open_to_read(path).err().unwrap().to_string();
    let copy = advice.split("--store ").nth(1).unwrap().split(", ").next();
    let copy = Store::open_to_read(copy.unwrap().as_ref()).unwrap();
    assert!(copy.verify().unwrap().intact);
    assert_eq!(
        RunLog::load(&copy, RunId(1)).unwrap().recorded.len(),
        before.get() + 1
    );
}
