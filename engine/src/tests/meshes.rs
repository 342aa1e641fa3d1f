//! The exported surface, and the mending of imported ones.

use std::collections::HashMap;

use super::*;

/// As an STL file would hold it.
fn surface(stock: &Stock) -> Vec<Triangle> {
    let mut all = Vec::new();
    let rounded = |triangle: &Triangle| triangle.map(|corner| corner.cast::<f32>().cast::<f64>());
    let take = |band: &[Triangle]| {
        all.extend(band.iter().map(rounded));
        Ok::<_, ()>(())
    };
    stock.surface(take).unwrap();
    all
}

/// Every edge has exactly two triangles, which run along it in opposite directions.
fn closed_manifold(triangles: Vec<Triangle>) -> Arc<Mesh> {
    let (count, mesh) = (triangles.len(), mesh(triangles));
    assert_eq!(mesh.triangles.len(), count, "some triangles have no area");
    let mut edges: HashMap<[u32; 2], u32> = HashMap::new();
    mesh.triangles
        .iter()
        .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
        .for_each(|edge| *edges.entry(edge).or_default() += 1);
    assert!(edges.iter().all(|(&[a, b], &uses)| uses == 1 && edges.get(&[b, a]) == Some(&1)));
    mesh
}

/// Both cells of a pair take every pattern, so every way in which two cells can share a face occurs.
#[test]
fn every_pattern_of_corners_gives_a_closed_mesh() {
    for (counts, patterns) in [([3, 2, 2], 1..4096), ([2, 3, 2], 1..4096), ([2, 2, 3], 1..4096)] {
        let cubes = patterns.flat_map(|pattern: usize| {
            (0..12).filter(move |bit| pattern >> bit & 1 == 1).flat_map(move |bit| {
                let within = [bit % counts[0], bit / counts[0] % counts[1], bit / counts[0] / counts[1]];
                let low = [0, 1, 2].map(|axis| (4 * (pattern >> (4 * axis) & 15) + within[axis]) as f64);
                box_faces(low, low.map(|it| it + 1.0))
            })
        });
        assert!(closed_manifold(surface(&Stock::new(Volume::Mesh(mesh(cubes)), 1.0).unwrap())).volume_mm3() > 0.0);
    }
}

#[test]
fn a_pocket_keeps_its_corners_and_its_volume() {
    let mut job = Job::new(block([0.0, 0.0, -10.0], [30.1, 20.2, 0.0]), 0.4, &[mill(6.0, 0.0)]);
    job.place([-5.0, 10.3, -4.3]).go(Go::Feed, [40.0, 10.3, -4.3]);
    let mesh = closed_manifold(surface(&Rig::cpu().run(&job).0));
    assert!((mesh.volume_mm3() / (30.1 * (202.0 - 6.0 * 4.3)) - 1.0).abs() < 1e-4);
    for corner in [[0.0, 0.0, 0.0], [30.1, 20.2, -10.0], [0.0, 7.3, -4.3], [30.1, 13.3, 0.0]] {
        assert!(
            mesh.vertices.iter().any(|vertex| (vertex - Vec3::from(corner)).norm() < 0.005),
            "{corner:?} is rounded off"
        );
    }
}

#[test]
fn a_slanting_edge_stays_sharp() {
    let turn = spatial_angles(&Vec3::new(20.0, 33.0, 11.0));
    let faces = box_faces([-5.0; 3], [5.0; 3]).into_iter().map(|face| face.map(|corner| turn * corner));
    let mesh = closed_manifold(surface(&Stock::new(Volume::Mesh(mesh(faces)), 0.4).unwrap()));
    let worst = mesh.vertices.iter().map(|vertex| (turn.tr_mul(vertex).amax() - 5.0).abs()).fold(0.0, f64::max);
    assert!(worst < 0.02, "{worst}");
    assert!((mesh.volume_mm3() - 1000.0).abs() < 0.5, "{}", mesh.volume_mm3());
}

#[test]
fn random_cuts_leave_closed_meshes_of_the_right_volume() {
    for seed in 0..20 {
        let mut random = Rng::with_seed(seed);
        let mut job = Job::new(block([-10.0; 3], [10.0; 3]), 0.3, &[random_tool(&mut random)]);
        for _ in 0..6 {
            job.pose = Pose { tip: random_vector(&mut random, 10.0), axis: random_direction(&mut random) };
            job.go(Go::Feed, random_vector(&mut random, 12.0).into());
        }
        job.scene.cut_only = true;
        let stock = Rig::cpu().run(&job).0;
        let volume = closed_manifold(surface(&stock)).volume_mm3();
        assert!((volume - (8000.0 - stock.removed_mm3())).abs() < 8.0, "seed {seed}: {volume}");
    }
}

#[test]
fn doubled_faces_cracks_and_small_holes_are_mended() {
    let whole = box_faces([0.0; 3], [10.0; 3]);
    let mut cracked = whole.clone();
    cracked[0][0].x += 0.0005;
    for (faces, mended) in [
        ([&whole[..], &whole[..1]].concat(), "doubled faces dropped: 1"),
        (cracked, "loose corners joined: 1"),
        (whole[1..].to_vec(), "holes filled: 1"),
        (whole[2..].to_vec(), "holes filled: 1"),
    ] {
        let mut mesh = Mesh::new(faces).unwrap();
        assert_eq!(mesh.close(), Ok(Some(mended.into())));
        assert!(mesh.closure() == Closure::Closed && (mesh.volume_mm3() - 1000.0).abs() < 0.1);
    }
    let two_sides_gone = [&whole[..2], &whole[6..]].concat();
    assert!(Mesh::new(two_sides_gone).unwrap().close().unwrap_err().contains("not closed: 6 edges"));
}
