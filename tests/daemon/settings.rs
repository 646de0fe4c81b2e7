//! The settings and their layers.

use crate::support::*;

#[test]
fn bad_settings_are_refused_and_the_environment_overrides_the_file() {
    let lab = Lab::new();
    for (settings, cause) in [
        ("\nnotify.webhook = 'chat'", "http://"),
        ("\nnotify.on = ['ends']", "ends"),
        ("\nlimits.conections = 3", "connections"),
    ] {
        lab.write("settings.toml", settings);
        let text = lab.exits(2, &["serve", "--simulate"]);
        assert!(text.contains("line 2") && text.contains(cause), "{text}");
    }
    lab.write("settings.toml", "notify.command = ['touch', 'from-file']");
    let mut command = lab.command(&["run", "device.toml", "--simulate"]);
    command
        .env(
            "SARPILOT_NOTIFY__COMMAND",
            r#"["touch", "from-environment"]"#,
        )
        .env("SARPILOT_NOTIFY__ON", "end")
        .env("SARPILOT_NOTIFY__TIMEOUT_S", "30");
    assert!(command.output().unwrap().status.success());
    assert!(lab.path("from-environment").exists() && !lab.path("from-file").exists());
}

#[test]
fn a_store_in_the_file_is_the_same_from_every_folder() {
    let lab = Lab::new();
    std::fs::create_dir(lab.path("etc")).unwrap();
    lab.write("etc/settings.toml", "store = 'lab.sqlite'");
    let mut command = lab.command(&["run", "device.toml", "--simulate"]);
    command
        .env_remove("SARPILOT_STORE")
        .env("SARPILOT_CONFIG", "etc/settings.toml");
    assert!(command.output().unwrap().status.success());
    assert!(lab.path("etc/lab.sqlite").exists() && !lab.path("lab.sqlite").exists());
}

#[test]
fn a_slip_in_the_settings_does_not_prevent_an_emergency_stop() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate"]);
    // This file may name any store, so a stop cannot be promised.
    lab.write("settings.toml", "[notify");
    assert!(lab.exits(2, &["estop"]).contains("NOTHING WAS STOPPED"));

    lab.write("settings.toml", "limits.conections = 3");
    assert!(lab.exits(0, &["emergency-stop"]).contains("conections"));
    assert_eq!(daemon.get("status")["latch"]["who"], "Tester");
}
