//! The journal: amendments, the hash chain, backups and schemas.

use rusqlite::Connection;
use sarpilot::internals::journal::{Author, Event, RunId, RunLog, Store};

use crate::binary::{Lab, assert_small, eventually};

pub fn finished() -> Lab {
    let lab = Lab::new();
    lab.run("run small.toml --simulate --scenario small.csv --rig sar_system=operator")
        .exits(0);
    lab
}

pub fn sql(lab: &Lab, file: &str, statements: &str) -> rusqlite::Result<()> {
    Connection::open(lab.path(file))?.execute_batch(statements)
}

#[test]
fn a_voided_result_is_required_again_and_can_be_entered_by_hand() {
    let lab = finished();
    let journal = lab.run("journal --json").json();
    let is_front = |scan: &serde_json::Value| scan["kind"] == "sar" && scan["position"] == "front";
    let entry = journal["entries"]
        .as_array()
        .unwrap()
        .iter()
        .find(|e| is_front(&e["event"]["measurement"]))
        .unwrap();
    assert_eq!(
        (&entry["who"], &entry["version"]),
        (&"tester".into(), &env!("CARGO_PKG_VERSION").into())
    );
    assert!(entry["serials"]["meter"].is_string());

    let row = "kind,antenna,mode,bandwidth_mhz,channel,exposure,position,sar_w_kg\nsar,main,b,20,6,Hotspot,FRONT,0.51\n";
    lab.write("hand.csv", row);
    lab.run("enter --results hand.csv --reason x")
        .exits(2)
        .says(&format!("void entry {} first", entry["id"]));
    let void = format!(
        "void --entry {} --by Quality --reason ');DROP~TABLE~runs",
        entry["id"]
    );
    lab.run(&void).exits(0).says("incomplete");
    lab.run(&void).exits(2).says("not a standing result");
    lab.run("runs").says("blocked");
    for (channel, is_unread) in [(6, false), (3, true)] {
        let header = "kind,antenna,mode,bandwidth_mhz,channel,power_dbm,duty_pct";
        let own = lab.results();
        let mut rows = own.lines().map(|row| Vec::from_iter(row.split(',')));
        let columns = rows.next().unwrap();
        let column = |name| columns.iter().position(|it| *it == name).unwrap();
        let read = rows.find(|row| row[0] == "power" && row[column("channel")] == "6");
        let [dbm, duty] = ["power_dbm", "duty_pct"].map(|it| read.as_ref().unwrap()[column(it)]);
        lab.write(
            "power.csv",
            &format!("{header}\npower,main,b,20,{channel},{dbm},{duty}\n"),
        );
        let entered = lab.run("enter --results power.csv --reason x").exits(0);
        assert_eq!(entered.stderr.contains("has not read itself"), is_unread);
    }
    lab.run("enter --results hand.csv --reason other~bench")
        .exits(0)
        .says("verdict is pass");
    assert!(lab.results().contains("front,,,0.51"));
    lab.run("journal")
        .says("front: 0.500 W/kg")
        .says("Quality  Voided entry")
        .says("');DROP TABLE runs")
        .says("Entered by hand");
    lab.run("verify").exits(0);
}

#[test]
fn verify_finds_a_changed_a_removed_and_a_cut_off_entry() {
    let lab = finished();
    assert!(sql(&lab, "store.sqlite", "UPDATE entries SET who = 'x'").is_err());
    assert!(sql(&lab, "store.sqlite", "DELETE FROM entries").is_err());
    for (copy, tampering, found) in [
        (
            "a",
            "UPDATE entries SET event = replace(event, '18.8', '18.9')",
            "was changed",
        ),
        (
            "b",
            "UPDATE entries SET points = '[]' WHERE id = 7",
            "entry 7 was changed",
        ),
        (
            "c",
            "DELETE FROM entries WHERE id = 5",
            "entry 5 is missing",
        ),
        ("d", "DELETE FROM entries WHERE id > 9", "ends at entry 9"),
    ] {
        lab.run(&format!("backup {copy}")).exits(0);
        lab.run(&format!("verify --store {copy}")).exits(0);
        let unguard =
            "DROP TRIGGER entries_are_never_changed; DROP TRIGGER entries_are_never_deleted;";
        sql(&lab, copy, &format!("{unguard} {tampering}")).unwrap();
        lab.run(&format!("verify --store {copy}"))
            .exits(3)
            .says(found);
    }
}

#[test]
fn verify_finds_a_list_of_runs_that_the_entries_do_not_give() {
    let lab = finished();
    let stray = "INSERT INTO runs VALUES (2, 'x', '2031-01-01T00:00:00Z', 0, NULL, 2, 'finished', '', 'pass')";
    for (copy, tampering, found) in [
        ("a", "UPDATE runs SET verdict = 'fail'", "another `verdict`"),
        ("b", "UPDATE runs SET state = 'queued'", "another `state`"),
        ("c", "UPDATE runs SET simulated = 0", "another `simulated`"),
        ("d", "DELETE FROM runs", "run 1 is missing"),
        ("e", stray, "run 2 is listed, but was never submitted"),
    ] {
        lab.run(&format!("backup {copy}")).exits(0);
        sql(&lab, copy, tampering).unwrap();
        lab.run(&format!("verify --store {copy}"))
            .exits(3)
            .says(found);
    }
}

#[test]
fn verify_follows_a_reordered_queue() {
    let lab = finished();
    let store = Store::open(&lab.path("store.sqlite")).unwrap();
    let (author, setup) = (
        Author::person("tester"),
        RunLog::load(&store, RunId(1)).unwrap().setup,
    );
    let [second, third] = [(); 2].map(|()| store.submit(&author, setup.clone()).unwrap());
    let queue = vec![third, second];
    store
        .append(None, &author, &Event::Reordered { queue })
        .unwrap();
    lab.run("verify").exits(0);
    sql(&lab, "store.sqlite", "UPDATE runs SET rank = id").unwrap();
    lab.run("verify").exits(3).says("another `rank`");
}

#[test]
fn a_backup_of_a_live_store_resumes_by_itself_and_never_overwrites() {
    let lab = Lab::new();
    let _run = lab.start("run small.toml --simulate --scenario small.csv --rig operator=person");
    eventually(|| {
        lab.run("journal")
            .stdout
            .contains("Prompt: Measure the liquid")
    });
    lab.run("resume")
        .exits(3)
        .says("run 1 is in use by `sarpilot run`");
    lab.run("backup copy.sqlite").exits(0);
    lab.run("backup copy.sqlite")
        .exits(2)
        .says("never overwrites");

    // The copy's prompt outlives the restart, and is answered from another process.
    let mut resumed = lab.start("resume --store copy.sqlite");
    eventually(|| {
        lab.run("journal --store copy.sqlite")
            .stdout
            .matches("The run is running")
            .count()
            == 2
    });
    lab.run("answer permittivity=39.2 --store copy.sqlite")
        .exits(2)
        .says("conductivity_s_m is missing");
    eventually(|| {
        lab.run(
            "answer permittivity=39.2 conductivity_s_m=1.8 temperature_c=22 --store copy.sqlite",
        );
        resumed.0.try_wait().unwrap().is_some()
    });
    assert_eq!(
        lab.run("resume --json --store copy.sqlite").exits(0).json()["complete"],
        true
    );
}

/// As if its release had had another default rule set than this one.
#[test]
fn a_stored_run_keeps_its_own_rule_set() {
    const DRAFT: &str = "248227-v02-draft";
    let lab = finished();
    assert!(!lab.read("small.toml").contains(DRAFT));
    let store = Store::open(&lab.path("store.sqlite")).unwrap();
    for rule_set in [DRAFT, "248227-v99"] {
        let mut setup = RunLog::load(&store, RunId(1)).unwrap().setup;
        setup.rule_set = rule_set.to_owned();
        store.begin(&Author::person("tester"), setup).unwrap();
    }
    // The first drives the run, and the second only reads it.
    for _ in 0..2 {
        assert_eq!(lab.run("resume 2 --json").json()["rule_set"], DRAFT);
    }
    lab.run("report 2 --out report.html");
    assert!(lab.read("report.html").contains(&format!("({DRAFT})")));
    for command in [
        "resume 3",
        "report 3 --out 3.html",
        "explain --run 3",
        "accept 3 --all --reason x",
    ] {
        lab.run(command)
            .exits(2)
            .says("\"248227-v99\", is not known");
    }
}

#[test]
fn a_newer_or_foreign_store_is_refused_untouched() {
    let lab = finished();
    sql(&lab, "store.sqlite", "PRAGMA user_version = 999").unwrap();
    sql(&lab, "other.sqlite", "CREATE TABLE notes (text)").unwrap();
    for (file, cause) in [
        ("store.sqlite", "newer sarpilot"),
        ("other.sqlite", "not a sarpilot store"),
        ("small.csv", "not a sarpilot store"),
    ] {
        let before = std::fs::read(lab.path(file)).unwrap();
        lab.run(&format!("run small.toml --simulate --store {file}"))
            .exits(2)
            .says(cause);
        assert_eq!(std::fs::read(lab.path(file)).unwrap(), before);
    }
}

#[test]
fn the_store_is_durable() {
    let lab = finished();
    let connection = Connection::open(lab.path("store.sqlite")).unwrap();
    assert_eq!(
        connection
            .query_row("PRAGMA journal_mode", [], |row| row.get::<_, String>(0))
            .unwrap(),
        "wal"
    );
}

/// It holds people's tokens, and amendments that were made signed in.
#[test]
fn a_store_of_schema_2_opens_whole_and_its_unfinished_run_resumes() {
    let stored = include_bytes!("data/schema-2.sqlite");
    let lab = Lab::with_store(stored);
    let noted = lab.run("verify --json").exits(0).json()["head"].clone();
    let read = lab.run("results 1").exits(0).stdout;
    assert_eq!(read, include_str!("data/schema-2.csv"));
    lab.run("journal 1")
        .exits(0)
        .says("signed in  reviewer  Voided entry 38");
    let journal = lab.run("journal 1 --json").stdout;
    lab.run("report 1 --out report.html").exits(0);
    let file = std::fs::read(lab.path("store.sqlite")).unwrap();
    assert!(file == stored, "reading migrated the store");

    assert_small(&lab.run("resume 2 --json").exits(0).json());
    assert_eq!(lab.run("journal 1 --json").stdout, journal);
    assert_eq!(lab.run("results 1").stdout, read);
    let tokens = lab.run("token list --json").exits(0).json()["tokens"].clone();
    assert_eq!(tokens.as_array().unwrap().len(), 1, "the other was revoked");
    assert_eq!(tokens[0]["name"], "reviewer");
    lab.run(&format!("verify --contains {}", noted.as_str().unwrap()))
        .exits(0);
}

/// It holds 6 GHz, power density, Bluetooth, a resource unit, a variant and a corrected value.
#[test]
fn a_store_of_schema_3_opens_whole_and_its_unfinished_run_resumes() {
    let lab = Lab::with_store(include_bytes!("data/schema-3.sqlite"));
    let noted = lab.run("verify --json").exits(0).json()["head"].clone();
    let read = lab.run("results 1").exits(0).stdout;
    assert_eq!(read, include_str!("data/schema-3.csv"));
    lab.run("journal 1")
        .exits(0)
        .says("the decimal point slipped");
    lab.run("report 1 --out report.docx").exits(0);
    assert_eq!(
        lab.run("resume 2 --json").exits(0).json()["verdict"],
        "pass"
    );
    assert_eq!(lab.run("results 1").stdout, read);
    lab.run(&format!("verify --contains {}", noted.as_str().unwrap()))
        .exits(0);
}

/// Each released schema has a store here, which every later release must open whole.
#[test]
fn a_store_of_schema_1_opens_whole_and_its_unfinished_run_resumes() {
    let lab = Lab::with_store(include_bytes!("data/schema-1.sqlite"));
    let noted = lab.run("verify --json").exits(0).json()["head"].clone();
    let stored: Vec<_> = include_str!("data/schema-1.csv").lines().collect();
    let read = lab.run("results 1").exits(0).stdout;
    assert_eq!(read.lines().count(), stored.len());
    assert!(
        read.lines()
            .zip(stored)
            .all(|(now, then)| now.starts_with(then)),
        "{read}"
    );
    lab.run("journal 1")
        .exits(0)
        .says("Voided entry")
        .says("Entered by hand");
    lab.run("report 1 --out report.html").exits(0);
    let journal = lab.run("journal 1 --json").exits(0).stdout;
    let file = std::fs::read(lab.path("store.sqlite")).unwrap();
    assert!(
        file == include_bytes!("data/schema-1.sqlite"),
        "reading migrated the store"
    );

    assert_small(&lab.run("resume 2 --json").exits(0).json());
    let migrated = Connection::open(lab.path("store.sqlite")).unwrap();
    assert_eq!(
        migrated.query_row("PRAGMA user_version", [], |row| row.get(0)),
        Ok(3)
    );
    assert_eq!(lab.run("journal 1 --json").stdout, journal);
    assert_eq!(lab.run("results 1").stdout, read);
    lab.run(&format!("verify --contains {}", noted.as_str().unwrap()))
        .exits(0);
}
