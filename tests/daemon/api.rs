//! What the API tells.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn a_submitted_run_gives_the_results_of_one_in_a_terminal() {
    let lab = Lab::new();
    lab.exits(0, &["run", "device.toml", "--simulate", "--seed", "4"]);
    let daemon = lab.serve(&["--simulate", "--seed", "4"]);
    let outcome = lab.json(&["submit", "device.toml", "--wait"]);
    assert_eq!(
        (&outcome["run"], &outcome["verdict"]),
        (&json!(2), &json!("pass"))
    );
    assert_eq!(
        daemon.fetch("runs/2/results.csv").body,
        lab.exits(0, &["results", "1"])
    );
    assert_eq!(daemon.entries(2, "submitted")[0]["who"], "Tester");

    let assessment = daemon.get("runs/2/assessment");
    let scan = assessment["measured"]
        .as_array()
        .unwrap()
        .iter()
        .find(|result| result["kind"] == "sar")
        .unwrap();
    let passes = daemon.get(&format!("entries/{}/passes", scan["entry"]));
    assert!(passes["passes"][0]["points"].as_array().unwrap().len() > 10);
    let entry = scan["entry"].to_string();
    assert!(
        lab.exits(0, &["journal", "2", "--points", &entry])
            .contains(",zoom,")
    );
    lab.exits(2, &["journal", "1", "--points", &entry]);
    let status = daemon.status_when("idle", |status| status["state"] == "idle");
    assert_eq!(status["highest"]["reported_w_kg"], scan["reported_w_kg"]);
    assert_eq!(status["last_run"]["id"], 2);

    let report = daemon.fetch("runs/2/report.html");
    assert!(report.head.contains("attachment") && report.body.contains("SIMULATED"));
    assert!(daemon.fetch("runs/2/report.xlsx").body.starts_with("PK"));
    let word = daemon.fetch("runs/2/report.docx");
    assert!(word.head.contains("wordprocessingml") && word.body.contains("word/document.xml"));
    daemon.fetch("runs/3/report.html").json(404);
    let explanation = daemon.get("runs/2/explanation?band=2.4&channel=6");
    assert!(explanation["chains"][0]["links"][0]["text"].is_string());
    daemon.fetch("runs/2/explanation?antenna=Other").json(422);

    let page = daemon.get("runs/2/entries?most=2");
    assert_eq!(
        (page["entries"].as_array().unwrap().len(), &page["more"]),
        (2, &json!(true))
    );
    assert!(
        page["entries"][0]["words"]
            .as_str()
            .unwrap()
            .starts_with("Submitted: Tag")
    );
    assert!(
        lab.exits(0, &["follow", "2"])
            .contains("The run is finished")
    );
    let text = lab.exits(0, &["status"]);
    assert!(
        text.contains("verdict pass") && text.contains("over 1 g in run 2"),
        "{text}"
    );
    assert_eq!(lab.json(&["resume"])["verdict"], "pass");

    let metrics = daemon.send("GET /metrics", &[], "").body;
    assert!(
        metrics.contains("sarpilot_state{state=\"idle\"} 1\n")
            && metrics.contains("sarpilot_sar_limit_w_kg 1.6\n"),
        "{metrics}"
    );
}

#[test]
fn a_plan_is_previewed_and_a_slip_is_located() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate"]);
    let plan = |text: &str| {
        daemon.post(
            "plan",
            json!({ "device": { "name": "tag.toml", "text": text } }),
        )
    };
    let good = plan(DEVICE).json(200);
    assert_eq!(good["required"][0]["kind"], "power");
    assert_eq!(
        good["required"],
        lab.json(&["plan", "device.toml"])["required"]
    );
    assert!(good["forecast"]["likely"]["bench_hours"].as_f64().unwrap() > 0.1);
    assert!(daemon.send("GET /", &[], "").head.contains("text/html"));
    let problem = plan(&DEVICE.replace("antennas", "antenas")).json(422);
    assert_eq!(
        (&problem["file"], &problem["line"]),
        (&json!("tag.toml"), &json!(3))
    );
    assert!(problem["hint"].as_str().unwrap().contains("antennas"));
    assert_eq!(daemon.get("bench")["ports"], json!([1, 2]));
}

#[test]
fn the_stream_has_status_entries_and_a_heartbeat_and_resumes() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate"]);
    daemon.submit(json!({ "start_at": TOMORROW }));
    daemon.submit(json!({ "start_at": TOMORROW }));
    let stream = daemon.open("GET /api/v1/events", &[("Last-Event-ID", "1")], "");
    let mut lines = BufReader::new(stream).lines().map(Result::unwrap);
    let mut next = |kind: &str| -> Value {
        lines
            .find(|line| *line == format!("event: {kind}"))
            .unwrap();
        serde_json::from_str(lines.next().unwrap().strip_prefix("data: ").unwrap()).unwrap()
    };
    assert_eq!(next("status")["queue"].as_array().unwrap().len(), 2);
    assert_eq!(next("entry")["run"], 2);
    assert!(next("heartbeat")["now"].is_string());
    daemon
        .post("emergency-stop?by=Zo%C3%AB", json!({ "reason": "smoke" }))
        .json(200);
    let entry = next("entry");
    assert_eq!(
        (&entry["who"], &entry["words"]),
        (&json!("Zoë"), &json!("EMERGENCY STOP: smoke"))
    );
}

#[test]
fn the_openapi_document_is_whole_and_the_manual_names_every_route() {
    let lab = Lab::new();
    let document = lab.serve(&["--simulate"]).get("openapi.json");
    for reference in document.to_string().split("#/components/schemas/").skip(1) {
        let name = reference.split('"').next().unwrap();
        assert!(
            document["components"]["schemas"].get(name).is_some(),
            "{name}"
        );
    }
    let manual = include_str!("../../docs/api.md");
    for (path, item) in document["paths"].as_object().unwrap() {
        for method in item.as_object().unwrap().keys() {
            let route = format!(
                "`{} {}`",
                method.to_uppercase(),
                path.trim_start_matches("/api/v1/")
            );
            assert!(manual.contains(&route), "{route}");
        }
    }
}
