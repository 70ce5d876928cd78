// What the map says of the thing that is pointed at, a line at a time.

function makeDescriptions(map) {
  const detourOf = new Map(map.detours.customer.map((i, k) => [i, k]));

  function journeys({ trips, sites, unserved }, i) {
    const part = (share) => (share < 1 ? `${percent(share)} ` : "");
    const lines = range(trips.slot.length).filter((k) => trips.customer[k] === i)
      .map((k) => `${part(trips.share?.[k] ?? 1)}to ${sites.name[trips.slot[k]]}, ${distanceText(trips.distance[k])}`);
    const left = unserved.customer.indexOf(i);
    return left < 0 ? lines : [...lines, `${part(unserved.share[left])}unserved`];
  }

  function customer(plan, i) {
    const whens = map.views.length > 1 ? ["After: ", "Before: "] : [""], k = plan === map.views[0] ? detourOf.get(i) : undefined;
    const ways = map.views.flatMap((view, v) => journeys(view, i).map((line) => whens[v] + line));
    const lines = ways.map((line) => line[0].toUpperCase() + line.slice(1)), { slot, distance } = map.detours;
    if (k !== undefined) lines.push(`Nearest open site: ${plan.sites.name[slot[k]]}, ${distanceText(distance[k])}`);
    return [DATA.names.customer[i], `Demand ${number(map.demand[i])}`, ...lines];
  }

  function site({ sites, overloads }, slot) {
    return [
      sites.name[slot],
      `Load ${number(sites.load[slot])}` +
        (sites.capacity[slot] === null ? "" : ` of ${number(sites.capacity[slot])} (${percent(sites.use[slot])})`),
      ...(overloads[slot] ? [`Overloaded by ${number(overloads[slot])}`] : []),
      `Customers: ${number(sites.customers[slot])}`,
      `Mean distance ${distanceText(sites.mean_distance[slot])}, longest ${distanceText(sites.longest_distance[slot])}`,
    ];
  }

  function loss(slot) {
    const { slots, displaced, left_out: leftOut, mean_added_distance: added } = map.displaced, k = slots.indexOf(slot);
    const farther = `${distanceText(Math.abs(added[k]))} ${added[k] < 0 ? "less far" : "farther"}`;
    const rest = added[k] === null ? "" : ` Those who find room go ${farther} on average.`;
    return `Without ${DATA.names.site[slot]}: ${number(displaced[k])} displaced, ${number(leftOut[k])} left out.${rest}`;
  }

  const closed = (plan, j) => [plan.closed.name[j], plan.closed.closing[j] ? "Open before, closed after" : "Not used"];
  return { customer, site, closed, loss };
}
