//! A user's text stays text.

use calamine::Reader;

use crate::support::*;

#[test]
fn names_that_look_like_markup_or_formulas_stay_text() {
    let name = r#"=1+1 "; } </style><script>x</script> &P {{ 7*7 }} \"#;
    let (antenna, exposure, position) = ("=SUM(A1|A2)", "<b>&amp;", "-1.5");
    let rename = |text: &str| text.replace("Main", antenna).replace("back", position);
    let device = rename(SMALL)
        .replace(r#""Small""#, &format!("'{name}'"))
        .replace(r#"name = "body""#, &format!("name = '{exposure}'"));
    let results = rename(&small_results(16.5, 0.3)).replace("body", exposure);
    let report = Lab::with(&device, &results).report_of_file();

    for markup in ["<script", "<b>", "src=", "url(", "http:", "https:"] {
        assert!(!report.html.contains(markup), "{markup}");
    }
    assert_eq!(report.html.matches("</style>").count(), 1);
    assert!(report.html.contains("&lt;b&gt;&amp;amp;") && report.html.contains("{{ 7*7 }}"));
    let running_head = report.html.split("@top-left { content: \"").nth(1).unwrap();
    let (_, after) = running_head.split_once('"').unwrap();
    assert!(after.starts_with("; }\n"), "the name ended its CSS string");

    let lines = report.word.text();
    for words in [name, antenna, exposure, position] {
        assert!(lines.lines().any(|line| line == words), "{words}");
    }
    assert_eq!(report.fact("Device"), name);
    let scan = &report.table("SAR results")[0];
    assert_eq!(
        ["Antenna", "Exposure", "Test Position"].map(|title| scan.text(title)),
        [antenna, exposure, position]
    );
    assert_eq!(report.table("Exposures")[0].number("=SUM(A1|A2) (mm)"), 5.0);
    let mut workbook = report.reader();
    for sheet in workbook.sheet_names() {
        assert!(
            workbook.worksheet_formula(&sheet).unwrap().is_empty(),
            "{sheet}"
        );
    }
}

#[test]
fn text_too_long_for_a_cell_is_cut_there_and_whole_in_html() {
    let reason = "𝛔 and more ".repeat(4000) + "the end";
    let results = format!(
        "{},accepted_by,accepted_reason\npower,Main,,802.11b,20,6,,,14,100,,lab,{reason}\n",
        HEADER.trim_end()
    );
    let report = Lab::with(SMALL, &results).report_of_file();
    assert!(report.html.contains(&reason));
    let readings = report.table("Measured power");
    let remark = readings[0].text("Remark");
    assert!(remark.encode_utf16().count() <= 32_767);
    assert!(remark.contains("Accepted by lab: 𝛔 and more") && remark.contains("cut to fit a cell"));
}
