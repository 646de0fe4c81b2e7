use super::*;

#[test]
fn the_usual_spellings_are_read() {
    for text in ["U-NII-2A", "unii2a", "UNII 2A", "5.3GHz", "WLAN 5.3G"] {
        assert_eq!(text.parse(), Ok(Band::Unii2A), "{text}");
    }
    for text in ["2.4", "2,4 GHz", "DTS", "2.4G"] {
        assert_eq!(text.parse(), Ok(Band::Ghz2_4), "{text}");
    }
    for text in ["802.11ac", "11AC", "ac", "IEEE 802.11 ac"] {
        assert_eq!(text.parse(), Ok(Mode::Ac), "{text}");
    }
    assert_eq!("5,5Mbps".parse(), Ok(Rate::Kbps(5500)));
    assert_eq!("mcs 7".parse(), Ok(Rate::Mcs(7)));
    assert_eq!("VHT80".parse(), Ok(Bandwidth(80)));
    assert_eq!("Ch 06".parse(), Ok(Channel::new(6)));
    assert!("U-NII-2".parse::<Band>().is_err());
    assert!("5 GHz".parse::<Band>().is_err());
    assert!("6.5".parse::<Channel>().is_err());
}

#[test]
fn names_read_back() {
    for band in Band::BELOW_6_GHZ
        .into_iter()
        .chain([Band::Unii4, Band::Ghz6])
    {
        assert_eq!(band.name().parse(), Ok(band));
    }
    for mode in Mode::WIFI {
        assert_eq!(mode.name().parse(), Ok(mode));
        assert_eq!(
            mode.lowest_rate().to_string().parse(),
            Ok(mode.lowest_rate())
        );
    }
}

#[test]
fn channels_have_their_frequencies_and_calibration_points() {
    assert_eq!(Channel::new(6).centre(), Mhz(2437.0));
    assert_eq!(Channel::at(Mhz(5270.0)), Some(Channel::new(54)));
    assert_eq!(Channel::new(37).band(), None);
    assert_eq!(
        CalibrationPoint::of(Band::Unii2C, Channel::new(142)).0,
        5600
    );
    assert_eq!(
        CalibrationPoint::of(Band::Unii2C, Channel::new(144)).0,
        5750
    );
    assert_eq!(CalibrationPoint::of(Band::Unii3, Channel::new(132)).0, 5750);
}

#[test]
fn lowest_rates_sort_in_mode_order() {
    let keys = Mode::WIFI.map(|mode| mode.modulation_and_rate(mode.lowest_rate()));
    assert!(keys.is_sorted());
    assert_eq!(Mode::N.modulation_and_rate(Rate::Mcs(7)), (6, 65_000));
}

#[test]
fn halves_round_up() {
    assert_eq!(round_half_up(1.2005, 3), 1.201);
    assert_eq!(round_half_up(1.20049, 3), 1.2);
    assert_eq!(Dbm(16.005).hundredths(), 1601);
}

#[test]
fn a_channel_is_in_the_band_that_lists_it_and_in_no_other() {
    for channel in (0..300).flat_map(|number| [Channel::new(number), Channel::at_6_ghz(number)]) {
        let lists_it = |band: &Band| {
            (Bandwidth::ALL.iter()).any(|&width| band.channels(width).any(|one| one == channel))
        };
        let listed = Vec::from_iter(Band::ALL.into_iter().filter(lists_it));
        assert_eq!(listed, Vec::from_iter(channel.band()), "{channel:?}");
    }
}

#[test]
fn a_resource_unit_is_read_in_its_usual_spellings() {
    for (typed, tones) in [
        ("106", 106),
        ("RU 52", 52),
        ("26T", 26),
        ("2x996", 1992),
        ("484+242 tones", 726),
    ] {
        assert_eq!(typed.parse(), Ok(Tones(tones)));
    }
    assert!("100".parse::<Tones>().is_err() && "60000x996".parse::<Tones>().is_err());
}
