// What a sample of `spiral` measures. The twin is the second half of model/spiral.rs.

struct Survey {
    search: Search,
    is_inconsistent: u32,
    // The highest stage of any circle, less two.
    circles: u32,
    residual: u32,
    length: u32,
    // The walk along one spiral: its packed site, its particles, its straight legs so far, and the
    // steps that it has made along this one.
    site: u32,
    walked: u32,
    legs: u32,
    along: u32,
}

fn continue_survey() -> bool {
    refuel();
    inspect_members(0u);
    find_clusters(1u);
    walk_spirals(2u);
    return survey.search.passes == 3u;
}

// Marks every member, checks the stars, and counts the particles that may be residual.
fn inspect_members(number: u32) {
    while goes_on(number, roots) {
        let site = site_of(survey.search.cursor);
        let state = cell(site);
        survey.search.cursor++;
        if is_member(state) {
            flip(site, MARK);
        }
        if is_gathered(state) {
            survey.residual += u32(base_of(state) == 6u || !next_to_food(around(site)));
        }
        if (state & STAR) != 0u {
            let centre = neighbour(site, to_food(state));
            let first = turned(opposite(to_food(state)), 6u - base_of(state));
            let is_filled = ((circle(centre, first).x ^ 63u) >> base_of(state)) == 0u;
            survey.is_inconsistent |= u32((cell(centre) & ~MARK) != FOOD || !is_filled);
        }
    }
}

fn next_to_food(near: Around) -> bool {
    // Adding 127 sets the top bit of every byte that differs from food.
    let others = ((near & vec2(0x7f7f7fu)) ^ vec2(FOOD * 0x010101u)) + 0x7f7f7fu;
    return (others.x & others.y & 0x808080u) != 0x808080u;
}

// The positions that are correctly filled in the circle round `centre` whose position 0 lies in
// direction `first`, and those that are starred.
fn circle(centre: Site, first: u32) -> vec2<u32> {
    var positions = vec2(0u);
    for (var position = 0u; position < 6u; position++) {
        let outward = turned(first, position);
        let state = cell(neighbour(centre, outward)) & ~MARK;
        let is_filled = base_of(state) == position && to_food(state) == opposite(outward);
        positions |= vec2(u32(is_filled), state / STAR) << vec2(position);
    }
    return positions;
}

// Follows the ideal spiral from each food in each direction for as long as it is there. No particle
// lies on two, so this takes one unit for each particle and one for each start.
fn walk_spirals(number: u32) {
    while goes_on(number, 6u * (roots - PARTICLES)) {
        let first = survey.search.cursor % 6u;
        if survey.walked == 0u {
            let centre = site_of(PARTICLES + survey.search.cursor / 6u);
            let is_whole = circle(centre, first) == vec2(63u);
            survey.circles = max(survey.circles, u32(is_whole.x) + u32(all(is_whole)));
            survey.site = pack_site(centre);
            survey.legs = 0u;
            survey.along = 0u;
        }
        // One step out; then laps of six legs, whose fifth is one step longer.
        let turns = select((survey.legs + 1u) % 6u, 0u, survey.legs == 0u);
        let heading = turned(first, turns);
        survey.along++;
        if survey.along == (survey.legs + 5u) / 6u + u32(turns == 0u) {
            survey.legs++;
            survey.along = 0u;
        }
        let site = neighbour(unpack_site(survey.site), heading);
        let star = select(0u, STAR, survey.walked < 6u);
        if cell(site) == (linked(min(survey.walked, 6u), opposite(heading)) | star) {
            survey.residual -= u32(survey.walked >= 6u);
            survey.length++;
            survey.walked++;
            survey.site = pack_site(site);
        } else {
            survey.walked = 0u;
            survey.search.cursor++;
        }
    }
}

// The top bits of three bytes, side by side.
fn top_bits(bytes: vec2<u32>) -> u32 {
    let bits = ((((bytes >> vec2(7u)) & vec2(0x010101u)) * 0x4081u) >> vec2(14u)) & vec2(7u);
    return bits.x | (bits.y << 3u);
}

fn members_and_marks(site: Site) -> vec2<u32> {
    let near = around(site);
    // Adding 126 sets the top bit of every byte above D.
    return vec2(top_bits((near & vec2(0x7f7f7fu)) + 0x7e7e7eu), top_bits(near));
}

fn own_measure(index: u32) -> u32 {
    switch index {
        case 0u: { return select(2u + survey.circles, 1u, survey.is_inconsistent != 0u); }
        case 1u: { return survey.residual; }
        default: { return survey.length; }
    }
}
