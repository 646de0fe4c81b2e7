//! Answers, queries and corrections through the API.

use serde_json::json;

use crate::support::*;

#[test]
fn a_confirmed_slip_blocks_the_run_and_its_correction_lets_it_go_on() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate", "--rig", "operator=person"]);
    let run = daemon.submit(json!({}));
    let open = daemon.await_prompt();
    assert_eq!(open["form"]["takes"], "sweep");
    let route = format!("prompts/{}", open["id"]);
    let values =
        json!({ "permittivity": "39,2", "conductivity_s_m": 17.9, "temperature_c": "22 °C" });

    let preview = daemon
        .post(&format!("{route}/preview"), json!({ "values": values }))
        .json(200);
    assert_eq!(preview["values"]["permittivity"], 39.2);
    assert!(daemon.entries(run, "queried").is_empty());
    for _ in 0..2 {
        let query = daemon
            .post(&route, json!({ "values": values, "confirm": false }))
            .json(422);
        assert_eq!(
            (&query["code"], &query["message"]),
            (&json!("queried"), &preview["queries"][0])
        );
    }
    daemon.status_when("the query", |status| {
        status["live"]["prompt"]["queries"] == preview["queries"]
    });
    let in_mw = json!({ "values": { "conductivity_s_m": "1.8 mW" } });
    assert_eq!(daemon.post(&route, in_mw).json(422)["code"], "invalid");
    daemon
        .post(&route, json!({ "file": { "name": "empty" } }))
        .json(400);
    daemon
        .post(&route, json!({ "values": values, "confirm": true }))
        .json(200);
    daemon.await_state(run, "blocked");

    let typed = daemon.get("runs/1/typed")["typed"][0].clone();
    assert_eq!(typed["what"], "Liquid check at 2450 MHz");
    let correct = |reason: &str| {
        let correction = json!({ "values": { "conductivity_s_m": 1.79 }, "reason": reason });
        daemon.post("runs/1/corrections", correction)
    };
    correct(" ").json(422);
    assert_eq!(correct("a slip").json(200)["corrected"], typed["entry"]);
    assert_eq!(daemon.await_state(run, "finished")["verdict"], "pass");
    assert_eq!(daemon.entries(run, "prompted").len(), 1);
}
