use std::io::ErrorKind;

use sarpilot_simulators::{Abuse, Mode, Role, Setup, SimulatedBench, SwitchKind};
use tokio::net::TcpStream;

use crate::client::{Client, address, setup_with, signal, start};

#[tokio::test]
async fn headers_may_be_long_or_short_in_any_case_and_numbers_may_have_units() {
    let bench = start(Setup::default()).await;
    let mut meter = Client::to(&bench, Role::Meter).await;
    for (line, hz) in [
        ("SENS1:FREQ 2412000000", 2.412e9),
        (":sense:frequency:cw 5.18GHz", 5.18e9),
        ("Freq\t2437 mhz\r", 2.437e9),
        ("FREQ +2.462E+009HZ", 2.462e9),
        ("FREQ MIN", 1e3),
        ("FREQ DEF", 50e6),
    ] {
        meter.set(line).await;
        assert_eq!(meter.number("SENSE1:FREQ?").await, hz, "{line}");
    }
    meter.set("SENS:SWE1:TIME 250 us").await;
    assert_eq!(meter.ask("SENS:SWE:TIME?").await, "+2.50000000E-004");
}

#[tokio::test]
async fn each_mistake_has_its_error_and_no_reply() {
    let bench = start(Setup::default()).await;
    let mut meter = Client::to(&bench, Role::Meter).await;
    for (line, code) in [
        ("SENS:FREQU?", -113),
        ("SENS2:FREQ 1e9", -113),
        ("FREQ", -109),
        ("FREQ 1e9,2e9", -108),
        ("FREQ nan", -104),
        ("FREQ 2 volts", -131),
        ("SENS:AVER:COUN 2000", -222),
        ("UNIT:POW FURLONG", -224),
        ("CALC:FEED POW:AVER", -151),
        ("é:ü? \"", -113),
    ] {
        assert_eq!(meter.error_of(line).await, code, "{line}");
    }
    assert_eq!(meter.ask("SYST:ERR:NEXT?").await, "+0,\"No error\"");
}

#[tokio::test]
async fn a_compound_line_keeps_its_path_and_ends_at_its_first_error() {
    let bench = start(Setup::default()).await;
    let mut meter = Client::to(&bench, Role::Meter).await;
    let line = "SENS:AVER:COUN 8;*OPC?;STAT OFF;COUN?;:UNIT:POW?";
    assert_eq!(meter.ask(line).await, "+1;8;DBM");
    assert_eq!(
        meter
            .error_of("SENS:AVER:COUN 16;UNIT:POW W;:UNIT:POW W")
            .await,
        -113
    );
    assert_eq!(meter.ask("SENS:AVER:COUN?;:UNIT:POW?").await, "16;DBM");
}

#[tokio::test]
async fn the_error_queue_overflows_and_clears() {
    let bench = start(Setup::default()).await;
    let mut robot = Client::to(&bench, Role::Robot).await;
    robot.write("BAD\n".repeat(40).as_bytes()).await;
    assert_eq!(robot.ask("SYST:ERR:COUN?;*ESR?;*ESR?").await, "30;160;0");
    for _ in 0..29 {
        assert!(robot.ask("SYST:ERR?").await.starts_with("-113"));
    }
    assert_eq!(robot.ask("SYST:ERR?").await, "-350,\"Queue overflow\"");
    assert_eq!(robot.error_of("BAD\n*CLS").await, 0);
}

#[tokio::test]
async fn clients_share_one_instrument() {
    let bench = start(Setup::default()).await;
    let mut first = Client::to(&bench, Role::Switch).await;
    let mut second = Client::to(&bench, Role::Switch).await;
    first.set("ROUT:OPEN (@101,103:104);CLOS (@102)").await;
    assert_eq!(
        second.ask("ROUT:CLOS? (@101:103);OPEN? (@102)").await,
        "0,1,0;0"
    );
    assert_eq!(bench.inspect().exchanges_of(Role::Switch), 3);
}

#[tokio::test]
async fn mini_circuits_answers_every_line_and_complains_under_power() {
    let bench = start(setup_with(|setup| {
        setup.rig.switch = SwitchKind::MiniCircuits
    }))
    .await;
    let mut switch = Client::to(&bench, Role::Switch).await;
    assert_eq!(switch.line().await, "");
    assert!(switch.ask("MN?").await.starts_with("MN=RC-"));
    assert!(
        switch
            .ask("*IDN?")
            .await
            .starts_with("-99 Unrecognized Command")
    );
    for (line, reply) in [
        ("SP4TA:STATE:5", "0"),
        ("SETP=4", "1"),
        ("sp4ta:state?", "3"),
        ("SETA=1\r", "1"),
        ("SWPORT?", "1"),
    ] {
        assert_eq!(switch.ask(line).await, reply, "{line}");
    }
    bench.inspect().transmit(Some(signal(Mode::B, 20, 6)));
    switch.ask("SP4TA:STATE:2").await;
    assert_eq!(bench.inspect().abuse(), []);
    switch.ask("SP4TA:STATE:1").await;
    assert_eq!(bench.inspect().abuse(), [Abuse::SwitchedUnderPower]);
}

#[tokio::test]
async fn dropping_the_bench_closes_its_links() {
    let bench = start(Setup::default()).await;
    let mut links = Vec::new();
    for role in [Role::Dut, Role::Meter] {
        let mut link = Client::to(&bench, role).await;
        link.ask("*IDN?").await;
        links.push(link);
    }
    assert!(
        TcpStream::connect(address(&bench, Role::Probe))
            .await
            .is_ok()
    );
    drop(bench);
    for link in &mut links {
        let mut lines = 0;
        while link.try_line().await.is_some() {
            lines += 1;
        }
        assert!(lines <= 1);
    }
}

#[tokio::test]
async fn a_bad_setup_is_refused() {
    let setup = setup_with(|setup| setup.speed = Some(0.0));
    let error = SimulatedBench::start(setup).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidInput);
}
