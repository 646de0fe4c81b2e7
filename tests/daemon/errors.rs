//! Replies are what the OpenAPI document says they are.

use serde_json::{Value, json};

use crate::support::*;

/// The parts of JSON Schema that the document uses.
fn fits(value: &Value, schema: &Value, document: &Value) -> bool {
    if let Some(reference) = schema["$ref"].as_str() {
        return fits(value, document.pointer(&reference[1..]).unwrap(), document);
    }
    let list = |key: &str| schema[key].as_array().map_or(&[][..], Vec::as_slice);
    let fit = |key: &str| {
        list(key)
            .iter()
            .filter(|part| fits(value, part, document))
            .count()
    };
    let has_type = |name: &Value| match name.as_str().unwrap() {
        "null" => value.is_null(),
        "boolean" => value.is_boolean(),
        "integer" => value.is_i64(),
        "number" => value.is_number(),
        "string" => value.is_string(),
        "array" => value.is_array(),
        _ => value.is_object(),
    };
    let mut fields = value.as_object().into_iter().flatten();
    let mut items = value.as_array().into_iter().flatten();
    (match &schema["type"] {
        Value::Null => true,
        Value::Array(names) => names.iter().any(has_type),
        name => has_type(name),
    }) && (list("enum").is_empty() || list("enum").contains(value))
        && list("required")
            .iter()
            .all(|key| value.get(key.as_str().unwrap()).is_some())
        && fields.all(|(key, field)| fits(field, &schema["properties"][key], document))
        && items.all(|item| fits(item, &schema["items"], document))
        && fit("allOf") == list("allOf").len()
        && (list("oneOf").is_empty() || fit("oneOf") == 1)
        && (list("anyOf").is_empty() || fit("anyOf") > 0)
}

#[test]
fn every_routes_errors_and_each_reading_fit_the_document() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate"]);
    daemon.await_state(daemon.submit(json!({})), "finished");
    let document = daemon.get("openapi.json");
    let problem = json!({ "$ref": "#/components/schemas/Problem" });
    assert!(!fits(&json!({ "code": "invalid" }), &problem, &document));
    assert!(!fits(
        &json!({ "code": "other", "message": "" }),
        &problem,
        &document
    ));

    let bearer = daemon.bearer();
    let token = [("Authorization", bearer.as_str())];
    let slip = json!({ "device": { "name": "device.toml", "text": "format = 1\nantenas = []" } })
        .to_string();
    let mut statuses = std::collections::BTreeSet::new();
    for (path, item) in document["paths"].as_object().unwrap() {
        // A stream has no end, and a stop would change what the other routes say.
        if path.ends_with("/events") || path.ends_with("/emergency-stop") {
            continue;
        }
        for (method, operation) in item.as_object().unwrap() {
            for (id, headers, body) in [
                ("1", &token[..], "{}"),
                ("99", &token, "{}"),
                ("x", &token, "{"),
                ("1", &token, &slip),
                ("1", &[], "{}"),
                ("1", &[("Origin", "http://elsewhere.example")], "{}"),
            ] {
                let request = format!("{} {}", method.to_uppercase(), path.replace("{id}", id));
                let reply =
                    daemon.send(&request, headers, if method == "post" { body } else { "" });
                let responses = &operation["responses"];
                let response = responses
                    .get(reply.status.to_string())
                    .unwrap_or(&responses["default"]);
                let schema = &response["content"]["application/json"]["schema"];
                if reply.status >= 400 || !schema.is_null() {
                    let body = reply.json(reply.status);
                    assert!(
                        !schema.is_null() && fits(&body, schema, &document),
                        "{request}: {body}"
                    );
                }
                statuses.insert(reply.status);
            }
        }
    }
    assert_eq!(
        Vec::from_iter(statuses),
        [200, 400, 401, 403, 404, 409, 422]
    );
    for (request, status) in [("GET /api/v1/nothing", 404), ("POST /api/v1/status", 405)] {
        assert!(fits(
            &daemon.send(request, &token, "").json(status),
            &problem,
            &document
        ));
    }
}

#[test]
fn pages_of_the_journal_name_a_damaged_entry_and_hold_the_others() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate"]);
    let run = daemon.submit(json!({}));
    daemon.await_state(run, "finished");
    let damage =
        "DROP TRIGGER entries_are_never_changed; UPDATE entries SET event = '{' WHERE id = 6";
    let store = rusqlite::Connection::open(lab.path("store.sqlite")).unwrap();
    store.execute_batch(damage).unwrap();
    for route in ["entries".to_owned(), format!("runs/{run}/entries")] {
        let page = |after: i64| {
            let page = daemon.get(&format!("{route}?after={after}&most=2"));
            let ids = [0, 1].map(|place| &page["entries"][place]["id"]);
            json!([ids, page["unreadable"], page["more"]])
        };
        assert_eq!(page(3), json!([[4, 5], [], true]));
        assert_eq!(page(5), json!([[7, 8], [6], true]));
    }
}
