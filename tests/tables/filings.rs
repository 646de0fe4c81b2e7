//! Made-up figures, in the layouts of filings and data sheets.

use crate::check;

#[test]
#[rustfmt::skip]
fn data_sheets() {
    check([
        ("Mode,Band,Max power\n802.11an HT40,U-NII-1,15 dBm", "n40 38,46=15"),
        ("Mode,BW,Band,Max power\n802.11gn,40,2.4,15 dBm", "n40 3,4,5,6,7,8,9=15"),
        ("\"Band, rate\",Maximum transmit power (dBm) per transmit chain\n\"U-NII-1, 802.11a\",\n6 Mbps,18.0", "a20 36,40,44,48=18"),
        ("\"Band, rate\",Max (dBm),Remarks\n\"U-NII-1, 802.11a\",,checked\n6 Mbps,18.0,checked", "a20 36,40,44,48=18"),
        ("802.11a\n5.2 GHz\nChannel,Max\n36,15\n5.8 GHz\nChannel,Max\n149,14", "a20 36=15; a20 149=14"),
        ("Mode,Channel,Min,Typ,Max,Unit\n802.11n HT20,6,13.5,15c,16.5,dBm", "n20 6=16.5"),
        ("Mode,Rate,Max power\n2.4 GHz CCK,1 Mbit/s,20 dBm\n2.4 GHz OFDM,6 Mbit/s,19 dBm", "b20 1-11=20; g20 1-11=19"),
        ("Band,CCK,OFDM\n2.4 GHz,20,19\nU-NII-1,-,17", "b20 1-11=20; g20 1-11=19; a20 36,40,44,48=17"),
        ("802.11n HT20\nModulation,Ch,Max\nOFDM,1,15", "n20 1=15"),
        ("Mode,Channel(s),Maximum power setting\n802.11b,6,17.5 dBm", "b20 6=17.5"),
        ("IEEE 802.11b\nFrequency range 2.412 GHz to 2.462 GHz\nData rate,Max power\n1 Mbit/s,19 dBm", "b20 1-11=19"),
        ("Band,Mode,Max power\n2.4 GHz,802.11b,20dBm@11Mbps\n2.4 GHz,802.11g,17 dBm (Ch 6)", "b20/11 Mbps 1-11=20; g20 6=17"),
        ("Band,Mode,Rate,Max power\nU-NII-1,HE80,MCS0 / MCS11,18 / 14 dBm", "ax80 42=18; ax80/MCS11 42=14"),
        ("Mode,Channel,Frequency,Max\nb,1/6/11,2412/2437/2462,16/18/15", "b20 1=16; b20 6=18; b20 11=15"),
        ("Band,Mode,Max\nU-NII-1,802.11ac VHT40/80,40/20 mW", "ac40 38,46=16.02; ac80 42=13.01"),
        ("Parameter,Condition,Min,Typ,Max,Unit\nOutput power,802.11b 1Mbps,15,17,19,dBm\nGain,802.11b,1,2,3,dBi", "b20 1-11=19"),
    ]);
}

#[test]
#[rustfmt::skip]
fn exposure_evaluations() {
    check([
        ("Tune-up value,Frequency,Mode,Maximum\n1.43 W/kg,2462 MHz,802.11b,15 dBm", "b20 11=15"),
        ("Freq (MHz),Mode,Conducted power,Tune-up power,Max,,Antenna\n,,(dBm),(dBm),tune-up power,,Gain\n,,,,(dBm),(mW),Numeric\n2412,802.11b,12.7,12.0±1,13,19.95,1.12", "b20 1=13"),
        ("Channel (MHz),Maximum output power (dBm),Tune up tolerance (dBm),Max Tune Up Power (dBm),Distance (mm),Calculation results,Limit,Operating Mode\n\
          2402,3.11,3.11±1,4.11,5,0.80,3,BLE\n2440,2.5,2.5±1,3.5,5,0.70,3,BLE\n2480,2.0,2.0±1,3.0,5,0.63,3,BLE", "LE 0=4.11; LE 19=3.5; LE 39=3"),
        ("Mode,Frequency Range (MHz),Antenna Gain,,Tune-up Conducted Power,,Evaluation Distance (cm),Power Density (mW/cm2),MPE Limit (mW/cm2)\n\
          ,,(dBi),(numeric),(dBm),(mW),,,\n802.11b,2412-2462,2,1.58,17,50.12,20,0.016,1.0\nBLE,2402-2480,2,1.58,5,3.16,20,0.001,1.0", "b20 1-11=17; LE 0,19,39=5"),
        ("Mode,Ch,Measured (dBm),Tune-up (dBm),Limit (dBm),Result\nb,1,15.3,16,30,Pass", "b20 1=16"),
        ("Max,,Conducted power,Mode,Freq (MHz)\ntune-up power,,(dBm),,\n(dBm),(mW),,,\n13,19.95,12.7,802.11b,2412", "b20 1=13"),
        ("Mode,Ch,Tune-up limit (dBm),Max SAR 1g,SAR limit\nb,1,17,0.61,1.6", "b20 1=17"),
        ("Mode,Ch,Measured (dBm),Limit (dBm)\nb,1,15.3,16", "b20 1=16"),
        ("Mode,Ch,Limit,Reduced power\nb,1,18,11", "b20 1=18; @Reduced b20 1=11"),
        ("Mode,Carrier,Max\nb,2412,18\n,2437,17", "b20 1=18; b20 6=17"),
    ]);
}

#[test]
#[rustfmt::skip]
fn sar_reports() {
    check([
        ("<WLAN Conducted Power>\n,Mode,Channel,Frequency (MHz),Average power (dBm),Tune-Up Limit,Duty Cycle %\n\
          2.4GHz WLAN,802.11b 1Mbps,1,2412,17.31,18.00,99.1\n,,6,2437,17.62,18.50,\n,802.11n-HT40 MCS0,3,2422,Not required,14.00,\n\
          <Bluetooth>\nMode,Channel,Frequency (MHz),Tune-up Limit,,\n,,,1Mbps,2Mbps,3Mbps\nBR / EDR,CH 00,2402,11,9,8.5",
         "b20 1=18; b20 6=18.5; n40 3=14; BR 0=11; EDR 0=9"),
        ("Mode / Band,,Modulated Average - Single Tx Chain (dBm)\nIEEE 802.11b (2.4 GHz),Maximum,19\n,Nominal,18\nBluetooth (1 Mbps),Maximum,12\n,Nominal,11\nBluetooth LE,Maximum,7\n,Nominal,6",
         "b20 1-11=19; BR 0,39,78=12; LE 0,19,39=7"),
        ("Band,Mode,Channel,Ant A,,Ant B,\n,,,Max,Reduced,Max,Reduced\nU-NII-5,802.11ax HE160,15-47,13,9,12,8",
         "Ant A ax160 6G 15,47=13; Ant A@Reduced ax160 6G 15,47=9; Ant B ax160 6G 15,47=12; Ant B@Reduced ax160 6G 15,47=8"),
        ("Band,Mode,Data rate,Tune-up limit (dBm) SISO A,Tune-up limit (dBm) SISO B\n5.2GHz,802.11ax80,HE0,17,16", "SISO A ax80 42=17; SISO B ax80 42=16"),
        ("Modulation,Frequency (MHz),Max. tune-up tolerance limit (dBm)\nDSSS,2412-2462,17\nGFSK,2402-2480,4", "b20 1-11=17; BR 0,39,78=4"),
        ("GFSK (Peak)\nChannel,Channel 0,Channel 39,Channel 78\nTarget (dBm),3,4,3\nTolerance ±(dB),1,1,1", "BR 0=4; BR 39=5; BR 78=4"),
    ]);
}
