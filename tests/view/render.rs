use myrmex::Results;
use roxmltree::Document;

use crate::fixture::*;

const CLUSTERED: [&str; 5] =
    ["compressing", "growth-token", "food-bit", "token-and-food-bit", "food"];

/// The distance between the nearest two of `centres`.
fn pitch(centres: &[[f64; 2]]) -> f64 {
    let pairs =
        centres.iter().enumerate().flat_map(|(k, a)| centres[..k].iter().map(move |b| (a, b)));
    pairs.map(|(&a, &b)| distance(a, b)).fold(f64::MAX, f64::min)
}

/// Whether `centres` hang together on the page.
fn is_one_piece(centres: &[[f64; 2]]) -> bool {
    let (reach, mut apart) = (1.01 * pitch(centres), centres.to_vec());
    let mut open = Vec::from_iter(apart.pop());
    while let Some(here) = open.pop() {
        open.extend(apart.extract_if(.., |&mut other| distance(here, other) < reach));
    }
    apart.is_empty()
}

#[test]
fn a_cluster_lies_on_a_true_triangular_lattice_with_y_up() {
    let desk = Desk::new(CLUSTER);
    let svg = desk.svg("render run.h5 --replica 1");
    let document = Document::parse(&svg).unwrap();
    let drawn = centres(document.root(), &["particle"]);
    let results = Results::open(desk.path("run.h5")).unwrap();
    let sites = &results.ensembles()[0].replicas[1].configuration.sites;
    assert_eq!(drawn.len(), 19);
    assert!(is_one_piece(&drawn));
    let (pitch, side) = (pitch(&drawn), 21);
    for (site, centre) in sites.iter().zip(&drawn) {
        let dy = (drawn[0][1] - centre[1]) / (pitch * 0.75f64.sqrt());
        let dx = (centre[0] - drawn[0][0]) / pitch + dy / 2.0;
        assert!((dx - dx.round()).abs() < 0.02 && (dy - dy.round()).abs() < 0.02);
        let moved =
            |from: u16, by: f64| (i32::from(from) + by.round() as i32).rem_euclid(side) as u16;
        assert_eq!((moved(sites[0].x, dx), moved(sites[0].y, dy)), (site.x, site.y));
    }
    assert!(pitch > 45.0, "the view is not cropped to the cluster");

    let png = Pixels::of_png(&desk.made("render run.h5 --replica 1", "out.png"));
    let shift = groups(document.root(), "field")[0].attribute("transform").unwrap();
    let shift = Vec::from_iter(shift.split(['(', ' ', ')']).filter_map(|n| n.parse::<f64>().ok()));
    assert!(drawn.iter().all(|&[x, y]| png.at([x + shift[0], y + shift[1]]) == BLUE));
}

#[test]
fn a_cluster_across_the_seam_is_drawn_whole() {
    let desk = Desk::new(FORAGING);
    for replica in 0..4 {
        let svg = desk.svg(&format!("render run.h5 --replica {replica} --step 2e5"));
        let document = Document::parse(&svg).unwrap();
        let cluster = centres(document.root(), &CLUSTERED);
        assert_eq!((cluster.len(), centres(document.root(), &["obstacle"]).len()), (31, 1));
        assert!(is_one_piece(&cluster), "replica {replica}");
        let text = words(document.root());
        assert!(text.contains("step 200,000") && text.contains("dispersion token"), "{text}");
    }
    let svg = desk.svg("render run.h5");
    let document = Document::parse(&svg).unwrap();
    assert_eq!(
        [&["dispersed"][..], &CLUSTERED].map(|all| centres(document.root(), all).len()),
        [30, 0]
    );
}

#[test]
fn the_arrows_of_a_spiral_lead_to_the_food() {
    let job =
        "model = 'spiral'\nside = 10\nparticles = 18\nfood = [[9, 0]]\nreplicas = 1\nsteps = 4e5";
    let svg = Desk::new(job).svg("render run.h5");
    let document = Document::parse(&svg).unwrap();
    let counts = ["verified", "outer"].map(|class| centres(document.root(), &[class]).len());
    assert_eq!(counts, [6, 12]);
    let all = centres(document.root(), &["food", "verified", "outer"]);
    let nearest = |at| (0..all.len()).min_by_key(|&k| distance(all[k], at) as u32).unwrap();
    let arrows = lines(groups(document.root(), "parents")[0]);
    let (shafts, heads) = arrows.split_at(18);
    let mut children = [None; 19];
    for (shaft, head) in shafts.iter().zip(heads) {
        children[nearest(head[0])] = Some(nearest(shaft[0]));
    }
    assert_eq!(std::iter::successors(Some(0), |&k| children[k]).take(99).count(), 19);
}

#[test]
fn a_large_lattice_makes_a_small_file() {
    let job =
        "model = 'aggregation'\nside = 600\ndensity = 0.25\nlambda = 4\nreplicas = 1\nsteps = 100";
    let desk = Desk::new(job);
    let svg = desk.svg("render run.h5");
    assert!(svg.len() < 300_000 && svg.contains("data:image/png;base64,iVBOR"));
    // The one replica starts as a compact hexagon, which belongs in the middle.
    let png = Pixels::of_png(&desk.made("render run.h5", "out.png"));
    assert_eq!([png.at([400.0, 390.0]), png.at([40.0, 90.0])], [BLUE, WHITE]);
}

#[test]
fn what_the_file_lacks_is_refused() {
    let desk = Desk::new(CLUSTER);
    assert!(desk.refusal("render run.h5 --step 20001").contains("from 0 to 20000"));
    assert!(desk.refusal("render run.h5 --replica 2").contains("no replica 2"));
    assert!(desk.refusal("render run.h5 --point 1").contains("no point 1"));
    assert!(desk.refusal("render run.h5 --frames 9 -o out.png").contains("for animations"));
    assert!(desk.refusal("render run.h5 --from 9 --until 8").contains("less than --until"));
}
