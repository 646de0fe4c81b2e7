//! `calc uncertainty` and `init uncertainty`.

use serde_json::Value;

use crate::support::*;

const HEADINGS: &str = "component,tolerance_pct,distribution,divisor,c_1g,c_10g\n";

fn totals(budget: &str) -> [f64; 4] {
    let lab = Lab::new();
    lab.write("budget.csv", budget);
    let answer: Value =
        serde_json::from_str(&lab.ok("calc uncertainty budget.csv --json")).unwrap();
    [
        "combined_1g_pct",
        "combined_10g_pct",
        "expanded_1g_pct",
        "expanded_10g_pct",
    ]
    .map(|key| answer[key].as_f64().unwrap())
}

#[test]
fn a_public_filings_budget_gives_its_totals_however_it_is_typed() {
    let typed = BUDGET
        .replace("1.732051", "√3")
        .replace("0.707107", "sqrt(0.5)")
        .replace(",R,", ",Rectangular,");
    let european = BUDGET.replace(',', ";").replace('.', ",");
    for budget in [BUDGET, &typed, &european, &BUDGET.replace("1.732051", "")] {
        assert_eq!(totals(budget), [12.03, 11.93, 24.06, 23.85]);
    }
}

#[test]
fn each_distribution_has_its_own_divisor_unless_the_row_gives_one() {
    for (distribution, standard) in [
        ("N,", 6.0),
        ("R,", 3.46),
        ("U,", 4.24),
        ("T,", 2.45),
        ("N,2", 3.0),
    ] {
        let [of_1_g, of_10_g, ..] = totals(&format!("{HEADINGS}Probe,±6 %,{distribution},1,0\n"));
        assert_eq!([of_1_g, of_10_g], [standard, 0.0], "{distribution}");
    }
    assert_eq!(
        totals("component,tolerance_pct,distribution,c_1g,c_10g\nA,3,N,1,1\nB,4,N,1,1\n")[2],
        10.0
    );
}

#[test]
fn a_row_that_could_lower_the_total_unseen_is_refused() {
    let lab = Lab::new();
    for (row, cause) in [
        ("Probe,,N,,1,1", "tolerance_pct is empty"),
        ("Probe,-1,N,,1,1", "from 0 to 100"),
        ("Probe,6,X,,1,1", "N, R, U or T"),
        ("Probe,6,N,0,1,1", "divisor"),
        ("Probe,6,N,,1,", "c_10g is empty"),
        ("Combined std. uncert.,12,N,,1,1", "count twice"),
        ("Total,12,N,,1,1", "count twice"),
        ("Combined standard uncertainty,12,N,,1,1", "count twice"),
    ] {
        lab.write("budget.csv", &format!("{HEADINGS}{row}\n"));
        let refusal = lab.refused("calc uncertainty budget.csv");
        assert!(
            refusal.contains("line 2") && refusal.contains(cause),
            "{refusal}"
        );
    }
    lab.write("budget.csv", HEADINGS);
    assert!(
        lab.refused("calc uncertainty budget.csv")
            .contains("no rows")
    );
}

#[test]
fn the_template_is_a_budget_and_one_above_30_percent_is_flagged() {
    let lab = Lab::new();
    lab.ok("init uncertainty --out budget.csv");
    assert!(!lab.ok("calc uncertainty budget.csv").contains("above 30 %"));
    lab.write("budget.csv", &format!("{HEADINGS}Probe,15.01,N,,1,1\n"));
    assert!(lab.ok("calc uncertainty budget.csv").contains("above 30 %"));
}
