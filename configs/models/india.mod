// The open-economy model of Minford and Pal (2008), "Real Exchange Rate Overshooting in Real Business
// Cycle Model - An Empirical Evidence From India". Annual, per head. Roman numerals are the paper's.
//
// contracts = 0: the labour market clears each year (RBC).
// contracts = 1: half the workers have a money wage set one year ago, and half two years ago (OLW).
@#ifndef contracts
    @#define contracts = 0
@#endif

// Lower-case quantities and prices are logs. Capitals, interest rates and tax rates are levels.
var y   (long_name='Output')
    c   (long_name='Consumption')
    I   (long_name='Investment')
    k   (long_name='Capital at the end of the year')
    n   (long_name='Employment')
    w   (long_name='Producer real wage')
    ws  (long_name='Market-clearing real wage')
    r   (long_name='Real interest rate')
    ex  (long_name='Exports')
    im  (long_name='Imports')
    BF  (long_name='Foreign bonds at the end of the year')
    q   (long_name='Foreign over home prices')
    rer (long_name='Real exchange rate, dollars per rupee')
    pd  (long_name='Price of home goods')
    p   (long_name='Consumer price level')
    s   (long_name='Nominal exchange rate, rupees per dollar')
    z   (long_name='Productivity')
    g   (long_name='Government spending')
    m   (long_name='Money')
    mu  (long_name='Support for the unemployed')
    tau (long_name='Income tax rate')
    phi (long_name='Consumption tax rate')
    cf  (long_name='Foreign consumption')
    pf  (long_name='Foreign price level')
    rf  (long_name='Foreign real interest rate')
    u_euler   (long_name='Euler equation error')
    u_capital (long_name='Capital demand error')
    u_uip     (long_name='Risk premium')
    u_demand  (long_name='Labour demand error')
    u_wage    (long_name='Labour supply or wage error')
    u_ex      (long_name='Export error')
    u_im      (long_name='Import error');

varexo e_z       (long_name='Productivity')
       e_g       (long_name='Government spending')
       e_m       (long_name='Money')
       e_mu      (long_name='Support for the unemployed')
       e_tau     (long_name='Income tax')
       e_phi     (long_name='Consumption tax')
       e_cf      (long_name='Foreign consumption')
       e_pf      (long_name='Foreign prices')
       e_rf      (long_name='Foreign interest rate')
       e_euler   (long_name='Euler equation')
       e_capital (long_name='Capital demand')
       e_uip     (long_name='Risk premium')
       e_demand  (long_name='Labour demand')
       e_wage    (long_name='Labour supply or wage')
       e_ex      (long_name='Exports')
       e_im      (long_name='Imports');

parameters alpha beta delta rho0 rho2 theta om omf sig sig1 A Af
           g_share tau_bar phi_bar support rho_rf rho_euler rho_capital rho_uip;

// From the paper's table of coefficients.
alpha = 0.65;
beta  = 0.97;
delta = 0.0125;
rho0  = 1.2;
rho2  = 1;
theta = 0.5;
om    = 0.7;
omf   = 0.7;
sig   = 2;
sig1  = 2;
A     = om^sig / (om^sig + (1 - om)^sig);
Af    = omf^sig1 / (omf^sig1 + (1 - omf)^sig1);
support = 0.2;

// The paper prints no steady state. These fix one, with output and all prices equal to one and no debt.
g_share = 0.11;
tau_bar = 0.05;
phi_bar = 0.12;

// Starting values: the studies refit them.
rho_rf      = 0.7;
rho_euler   = 0.7;
rho_capital = 0.7;
rho_uip     = 0.7;

model;
    [name='euler']  // i
    log(beta * (1 + r)) = rho0 * (c(+1) - c) + log((1 + phi(+1)) / (1 + phi)) + u_euler;
    [name='money']  // ii
    exp(m - pd) = (1 + phi) * om^sig * exp(sig * (p - pd) + c) + exp(g);
    [name='prices']
    p = pd + (1 - A) * q;
    [name='production']  // v
    y = z + alpha * n + (1 - alpha) * k(-1);
    [name='labour_demand']  // vi
    w = log(alpha) + y - n + u_demand;
    [name='capital_demand']  // vii
    r + delta = (1 - alpha) * exp(y(+1) - k) + u_capital;
    [name='goods']  // viii, xix
    exp(y) = exp(c) + I + exp(g) + exp(ex) - exp(im);
    [name='accumulation']  // ix
    exp(k) = (1 - delta) * exp(k(-1)) + I;

    // Work demanded at the clearing wage, and the reward for working.
    # clearing = exp((log(alpha) + z + u_demand - ws) / (1 - alpha) + k(-1));
    # reward = (1 - tau) * exp(ws - (1 - A) * q) - exp(mu);
    [name='labour_supply']  // xii
    -rho2 * log(1 - clearing) = log(theta * reward / ((1 - theta) * (1 + phi) * (1 + r))) - rho0 * c
@#if contracts
        ;
    [name='wage']  // section 5.1
    w + p = (EXPECTATION(-1)(ws + p) + EXPECTATION(-2)(ws + p)) / 2 + u_wage;
@#else
        - u_wage;
    [name='wage']  // x
    w = ws;
@#endif

    [name='exports']  // xvi
    ex = sig1 * log(1 - omf) + cf + sig1 * Af * q + u_ex;
    [name='imports']  // xvii
    im = sig * log(1 - om) + c - sig * A * q + u_im;
    [name='uip']  // xviii
    r = rf + q(+1) - q + u_uip;
    [name='bonds']  // xx
    BF = (1 + rf) * BF(-1) + exp(ex) - exp(im);
    [name='nominal_rate']  // xxi
    s = q + pd - pf;
    [name='real_rate']
    rer = -q;

    // The paper's exogenous series are random walks.
    z   = z(-1) + e_z;
    g   = g(-1) + e_g;
    m   = m(-1) + e_m;
    mu  = mu(-1) + e_mu;
    tau = tau(-1) + e_tau;
    phi = phi(-1) + e_phi;
    cf  = cf(-1) + e_cf;
    pf  = pf(-1) + e_pf;

    // A long run exists only if beta * (1 + r) returns to one, so what moves interest rates must die out.
    rf        = (1 - rho_rf) * (1 / beta - 1) + rho_rf * rf(-1) + e_rf;
    u_euler   = rho_euler * u_euler(-1) + e_euler;
    u_capital = rho_capital * u_capital(-1) + e_capital;
    u_uip     = rho_uip * u_uip(-1) + e_uip;

    u_demand = u_demand(-1) + e_demand;
    u_wage   = u_wage(-1) + e_wage;
    u_ex     = u_ex(-1) + e_ex;
    u_im     = u_im(-1) + e_im;
end;

steady_state_model;
    r = 1 / beta - 1;
    rf = r;
    y = 0; q = 0; rer = 0; pd = 0; p = 0; s = 0; pf = 0; BF = 0;
    u_euler = 0; u_capital = 0; u_uip = 0; u_demand = 0; u_wage = 0; u_ex = 0; u_im = 0;
    tau = tau_bar;
    phi = phi_bar;
    g = log(g_share);
    k = log((1 - alpha) / (r + delta));
    I = delta * exp(k);
    c = log(1 - I - g_share);
    // Labour supply reads N / (1 - N)^rho2 = odds, which has this solution because rho2 is one.
    odds = theta * exp(-rho0 * c) * (1 - tau - support) * alpha / ((1 - theta) * (1 + phi) * (1 + r));
    n = log(odds / (1 + odds));
    w = log(alpha) - n;
    ws = w;
    mu = log(support) + w;
    z = -alpha * n - (1 - alpha) * k;
    im = sig * log(1 - om) + c;
    ex = im;
    cf = ex - sig1 * log(1 - omf);
    m = log((1 + phi) * om^sig * exp(c) + g_share);
end;

// Sizes for impulse responses. The bootstrap resamples the innovations found in the data instead.
shocks;
    var e_z;       stderr 0.01;
    var e_g;       stderr 0.01;
    var e_m;       stderr 0.01;
    var e_mu;      stderr 0.01;
    var e_tau;     stderr 0.01;
    var e_phi;     stderr 0.01;
    var e_cf;      stderr 0.01;
    var e_pf;      stderr 0.01;
    var e_rf;      stderr 0.01;
    var e_euler;   stderr 0.01;
    var e_capital; stderr 0.01;
    var e_uip;     stderr 0.01;
    var e_demand;  stderr 0.01;
    var e_wage;    stderr 0.01;
    var e_ex;      stderr 0.01;
    var e_im;      stderr 0.01;
end;

steady;
check;
stoch_simul(order=1, irf=40, nograph, nomoments) y rer r;
