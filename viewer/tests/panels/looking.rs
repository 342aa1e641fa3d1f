//! The scene, and the reports beside it.

use egui::Key;
use egui_kittest::kittest::Queryable;
use proveout::viewing::{Colouring, deviation_key};
use proveout_engine::{Part, Who};
use proveout_kinematics::Vec3;
use proveout_view::Finish;

use crate::support::Viewer;

#[test]
fn a_click_on_the_part_goes_to_the_block_that_cut_it() {
    let mut viewer = Viewer::vice();
    for (view, point, line) in [(Key::Num2, [40.0, 25.0, -22.0], 35), (Key::Num3, [40.0, 8.0, -5.0], 17)] {
        viewer.press(&[Key::End, view]);
        viewer.click_point(point);
        assert_eq!(viewer.line(), line);
    }
    viewer.click_point([40.0, 0.0, -15.0]);
    assert!(viewer.shows("No tool has cut that spot"));
}

#[test]
fn two_points_are_measured_also_through_a_section() {
    let mut viewer = Viewer::vice();
    viewer.press(&[Key::Num2, Key::X]);
    viewer.click_point([40.0, 14.0, -1.0]);
    viewer.click_point([40.0, 25.0, -22.0]);
    let way = |viewer: &Viewer| viewer.app().measured.as_ref().map(|points| points[1] - points[0]).unwrap();
    assert!((way(&viewer) - Vec3::new(0.0, 11.0, -21.0)).norm() < 0.01);
    // The front half is gone, so the first point is the groove's far wall and the second lies in the plane.
    viewer.press(&[Key::S, Key::Num3]);
    viewer.click_point([40.0, 30.0, -10.0]);
    viewer.click_point([40.0, 25.0, -26.0]);
    assert!((way(&viewer) - Vec3::new(0.0, -5.0, -16.0)).norm() < 0.01);
    assert_eq!(
        viewer
            .app()
            .scene
            .layers
            .iter()
            .filter(|it| it.paint.finish == Finish::Cap && it.who == Some(Who::Stock))
            .count(),
        1
    );
}

#[test]
fn the_deviation_map_marks_the_gouged_wall_and_nothing_else() {
    let mut viewer = Viewer::vice();
    viewer.click("Gouges");
    assert!(viewer.shows("1 gouge") && viewer.shows("up to 0.300 mm deep"));
    viewer.click("Show the deviation map");
    assert_eq!(viewer.app().settings.colouring, Colouring::Deviation);
    let gouge = deviation_key(0.02).nth(1).unwrap().0.map(|part| f32::from(part) / 255.0);
    let vertices = viewer.job().stock.iter().flat_map(|shape| shape.positions_mm.iter().zip(&shape.marks));
    let marked: Vec<_> = vertices.filter(|(_, mark)| **mark == gouge).collect();
    assert!(marked.len() > 100 && marked.iter().all(|(at, _)| (at[1] - 41.7).abs() < 0.5));
    viewer.click("Design");
    assert!(viewer.app().scene.layers.iter().any(|it| it.paint.finish == Finish::Ghost && it.shapes.len() == 1));
}

#[test]
fn time_and_tools_lead_to_their_moments() {
    let mut viewer = Viewer::vice();
    viewer.click("Time");
    viewer.ui.get_by_label_contains("SHOULDERS 0:").click();
    viewer.settle();
    assert_eq!(viewer.line(), 13);
    // Half way along the first pass, the machine is up to speed.
    let session = viewer.job().session.clone();
    let pass = session.path().after_line(proveout_kinematics::Source { file: 0, line: 11 });
    let end = session.path().seconds_at(pass);
    let [programmed, planned] = session.feeds.between(session.path(), [end - 3.0, end - 2.0]).unwrap();
    assert!((programmed - 1500.0).abs() < 1e-6 && (1400.0..1500.0).contains(&planned));
    viewer.click("Tools");
    assert!(viewer.shows("20.0 mm, needs 21.0 mm"));
    viewer.click("T2");
    assert!(viewer.shows("spindle off   T2 Ø10"));
}

#[test]
fn in_the_room_the_spindle_stays_upright_while_the_plane_is_tilted() {
    let mut viewer = Viewer::with("bracket", &[], Some("job.toml"));
    let session = viewer.job().session.clone();
    let mut instants = (0..session.path().len()).map(proveout_engine::view::Instant::after);
    let tilted =
        instants.find(|&it| session.mode_at(it).feed.is_some() && session.datum_at(it).turn.m33 < 0.9).unwrap();
    viewer.ui.state_mut().job.as_mut().unwrap().go_to(tilted);
    viewer.settle();
    let axis = |viewer: &Viewer| {
        let cutter = viewer.app().scene.layers.iter().find(|it| it.who == Some(Who::Tool(Part::Cutter))).unwrap();
        cutter.world_from_own.turn.column(2).into_owned()
    };
    assert!((axis(&viewer) - session.datum_at(tilted).turn.column(2)).norm() < 1e-6);
    viewer.click("From the room");
    assert!((axis(&viewer) - Vec3::z()).norm() < 1e-6);
}

#[test]
fn the_keys_are_listed_and_an_idle_viewer_asks_for_no_frames() {
    let mut viewer = Viewer::vice();
    viewer.press(&[Key::F1]);
    assert!(viewer.shows("Previous finding") && viewer.shows("Shift+N") && viewer.shows("Zoom to the cursor"));
    viewer.until(|app| app.job.as_ref().unwrap().is_prepared);
    viewer.ui.run();
    viewer.ui.step();
    assert!(!viewer.ui.ctx.has_requested_repaint());
}
