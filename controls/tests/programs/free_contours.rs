use crate::klartext::on;

#[test]
fn free_contours_are_solved_across_blocks() {
    let rise = 20.0 * 30_f64.to_radians().tan();
    for (blocks, points) in [
        ("FL AN+30 | FL X20 Y-5 AN-90", vec![[20.0, rise], [20.0, -5.0]]),
        ("FL AN+0 LEN 15 | FL IAN+90 LEN 5", vec![[15.0, 0.0], [15.0, 5.0]]),
        ("FL AN+0 | FCT DR+ R10 CCX30 CCY10 | FLT X40 Y25", vec![[30.0, 0.0], [40.0, 10.0], [40.0, 25.0]]),
        ("FL AN+0 | RND R5 | FL X20 Y20 AN+90", vec![[15.0, 0.0], [20.0, 5.0], [20.0, 20.0]]),
        ("FPOL X10 Y0 | FL PR10 PA+90", vec![[10.0, 10.0]]),
        ("FL X10 Y0 CLSD+ | FL X10 Y10 | FL CLSD-", vec![[10.0, 10.0], [0.0, 0.0]]),
    ] {
        on(None, blocks).assert_visits(&points.iter().map(|&[x, y]| [x, y, 0.0]).collect::<Vec<_>>());
    }
}

#[test]
fn a_contour_that_is_open_or_at_odds_with_itself_is_refused() {
    on(None, "FL AN+30 | L X5").assert_stops(4, "not determined");
    on(None, "FL X10 Y10 AN+0").assert_stops(4, "no FK contour fits");
}

#[test]
fn a_line_stops_at_the_first_circle_it_meets_and_the_choice_is_reported() {
    let run = on(None, "FL AN+0 | FC DR- R10 CCX48 CCY-6 | FL X0 Y-12 AN+180");
    run.assert_visits(&[[40.0, 0.0, 0.0], [58.0, -6.0, 0.0], [40.0, -12.0, 0.0]]);
    assert!(run.moves.iter().all(|motion| (motion.to.tip.x - 48.0).hypot(motion.to.tip.y + 6.0) > 9.99));
    run.assert_visits(&[[48.0, 4.0, 0.0], [48.0, -16.0, 0.0]]);
    assert!(run.assumptions[0].contains("several solutions"));
}
