// The search for clusters that both foraging models make. The twin is lattice/shape.rs.
//
// The model's own pass marks every member, and this search clears the marks again. Its stack is
// the scratch words. A unit of work is one root tried or one member visited, so a search takes at
// most two for each particle and piece of food.

override ALPHA_ONE: u32;

struct Search {
    // (edges, perimeter) of all members, of the cluster in hand, and of the largest.
    total: vec2<u32>,
    current: vec2<u32>,
    largest: vec2<u32>,
    current_members: u32,
    largest_members: u32,
    clusters: u32,
    // The survey's passes so far; the next root; the sites on the stack.
    passes: u32,
    cursor: u32,
    depth: u32,
}

// The units left to this dispatch, and the number of particles and pieces of food.
var<private> fuel: u32;
var<private> roots: u32;

fn refuel() {
    fuel = order.count;
    roots = PARTICLES + field(FOOD_PIECES);
}

// Whether the pass with this number has another unit to do now, and then pays for it. A pass that
// has run out of roots gives way to the next.
fn goes_on(number: u32, count: u32) -> bool {
    let is_spent = survey.search.cursor == count && survey.search.depth == 0u;
    if survey.search.passes == number && is_spent {
        survey.search.passes++;
        survey.search.cursor = 0u;
    }
    let is_due = survey.search.passes == number && fuel > 0u;
    fuel -= u32(is_due);
    return is_due;
}

// The next packed site of a search that flips the marks that equal `unseen`, or NONE.
fn next_member(unseen: u32) -> u32 {
    if survey.search.depth > 0u {
        survey.search.depth--;
        return scratch(survey.search.depth);
    }
    let root = site_of(survey.search.cursor);
    let here = cell(root);
    survey.search.cursor++;
    if !is_member(here) || (here & MARK) != unseen {
        return NONE;
    }
    flip(root, MARK);
    return pack_site(root);
}

fn spread(site: Site, directions: u32) {
    for (var left = directions; left != 0u; left &= left - 1u) {
        let next = neighbour(site, firstTrailingBit(left));
        flip(next, MARK);
        set_scratch(survey.search.depth, pack_site(next));
        survey.search.depth++;
    }
}

// The model supplies `members_and_marks`, the two sets of directions round a site.
fn find_clusters(number: u32) {
    while goes_on(number, roots) {
        let member = next_member(MARK);
        if member != NONE {
            let near = members_and_marks(unpack_site(member));
            survey.search.current += outline(near.x);
            survey.search.current_members++;
            spread(unpack_site(member), near.y);
            if survey.search.depth == 0u {
                close_cluster();
            }
        }
    }
}

fn close_cluster() {
    let search = &survey.search;
    // Of equally large clusters the roundest counts.
    let is_tied = search.current_members == search.largest_members;
    let is_rounder = search.current.y < search.largest.y;
    if search.current_members > search.largest_members || (is_tied && is_rounder) {
        search.largest = search.current;
        search.largest_members = search.current_members;
    }
    search.total += search.current;
    search.clusters++;
    search.current = vec2(0u);
    search.current_members = 0u;
}

fn least_perimeter(members: u32) -> u32 {
    let square = 12u * members - 4u;
    // The floating-point root is within one of the whole one on every device.
    var root = u32(sqrt(f32(square)));
    root -= u32(root * root > square);
    root += u32((root + 1u) * (root + 1u) <= square);
    return root - 2u;
}

fn alpha_fixed(members: u32, perimeter: u32) -> u32 {
    if members < 2u {
        return ALPHA_ONE;
    }
    // Long division, since the scaled perimeter would not fit a word.
    let least = least_perimeter(members);
    return perimeter / least * ALPHA_ONE + (perimeter % least * ALPHA_ONE + least / 2u) / least;
}

// In the order of `System::measures`: three lead, the model's `own_measure`s follow, three end.
fn measured(index: u32) -> u32 {
    let search = survey.search;
    switch MEASURES - index {
        case 3u: { return search.clusters; }
        case 2u: { return search.largest_members; }
        case 1u: { return alpha_fixed(search.largest_members, search.largest.y); }
        default: {}
    }
    switch index {
        case 0u: { return search.total.x; }
        case 1u: { return search.total.y; }
        case 2u: { return field(GATHERED); }
        default: { return own_measure(index - 3u); }
    }
}
