use sarpilot_simulators::{RobotKind, Role, SimulatedBench};

use crate::client::{Client, setup_with, start};

async fn homed(speed: Option<f64>) -> (SimulatedBench, Client) {
    let bench = start(setup_with(|setup| {
        setup.rig.robot = RobotKind::Grbl;
        setup.speed = speed;
    }))
    .await;
    let mut grbl = Client::to(&bench, Role::Robot).await;
    assert!(
        grbl.read_through("to unlock]\r\n")
            .await
            .starts_with("\r\nGrbl 1.1h")
    );
    assert_eq!(grbl.ask("G0 X1").await, "error:9");
    assert_eq!(grbl.ask("$H").await, "ok");
    (bench, grbl)
}

async fn status(grbl: &mut Client) -> String {
    grbl.write(b"?").await;
    grbl.line().await
}

#[tokio::test]
async fn each_line_earns_one_reply() {
    let (bench, mut grbl) = homed(None).await;
    for (line, reply) in [
        ("G1 X5", "error:22"),
        ("5", "error:1"),
        ("G1 X", "error:2"),
        ("$Q", "error:3"),
        ("G2 X1", "error:20"),
        (&"G21".repeat(30), "error:11"),
        ("g21 g90 g53 g1 x10 (left) y20.5 f600 ; go", "ok"),
        ("G91 X-2", "ok"),
        ("G4 P0.01\r", "ok"),
    ] {
        assert_eq!(grbl.ask(line).await, reply, "{line}");
    }
    assert_eq!(grbl.line().await, "ok", "CR LF is two lines");
    assert!(
        status(&mut grbl)
            .await
            .starts_with("<Idle|MPos:8.000,20.500,")
    );
    assert_eq!(bench.inspect().robot_position()[..2], [8.0, 20.5]);
}

#[tokio::test]
async fn a_hold_keeps_the_position_and_a_reset_in_motion_loses_it() {
    let (bench, mut grbl) = homed(Some(100.0)).await;
    // Two minutes of real time, so that it is surely under way.
    assert_eq!(grbl.ask("G1 X200 F1\nG4 P0.01").await, "ok");
    assert!(status(&mut grbl).await.starts_with("<Run|"));
    grbl.write(b"!").await;
    assert!(status(&mut grbl).await.starts_with("<Hold:0|"));
    assert!(!bench.inspect().robot_moving());
    grbl.write(b"\x18").await;
    assert_eq!(
        grbl.read_through("help]\r\n").await,
        "\r\nGrbl 1.1h ['$' for help]\r\n"
    );
    assert!(status(&mut grbl).await.starts_with("<Idle|"));

    assert_eq!(grbl.ask("G1 X200 F1").await, "ok");
    grbl.write(b"\x18").await;
    assert!(
        grbl.read_through("to unlock]\r\n")
            .await
            .starts_with("ALARM:3")
    );
    assert!(status(&mut grbl).await.starts_with("<Alarm|"));
}

#[tokio::test]
async fn after_a_limit_alarm_only_a_reset_is_heard_and_unlocking_is_not_homing() {
    let (bench, mut grbl) = homed(None).await;
    bench.inspect().inject("alarm".parse().unwrap());
    assert_eq!(grbl.ask("G0 X100").await, "ok");
    assert_eq!(
        grbl.read_through("continue]\r\n").await,
        "ALARM:1\r\n[MSG:Reset to continue]\r\n"
    );
    grbl.write(b"?\x18").await;
    assert!(
        grbl.read_through("to unlock]\r\n")
            .await
            .starts_with("\r\nGrbl")
    );
    for (recovery, arrives) in [("$X", false), ("$H", true)] {
        grbl.send(recovery).await;
        grbl.read_through("ok\r\n").await;
        assert_eq!(
            [grbl.ask("G0 X100").await, grbl.ask("G4 P0").await],
            ["ok"; 2]
        );
        assert_eq!(bench.inspect().robot_position()[0] == 100.0, arrives);
    }
    assert_eq!(grbl.ask("G0 X-5").await, "ALARM:2");
}
