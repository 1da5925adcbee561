// The small open economy of Meenagh, Minford, Nowell and Sofat, "Can a Real Business Cycle Model without
// price and wage stickiness explain UK real exchange rate behaviour?", in its appendix's log-linear form.
// Variables are logs, except r, rf and b. A rise in q is a real depreciation.
// Constants are left out: they end up in the errors. The values are the paper's, for quarterly data.

var y  (long_name='Output')
    c  (long_name='Consumption')
    k  (long_name='Capital')
    n  (long_name='Employment')
    w  (long_name='Real wage')
    r  (long_name='Real interest rate')
    q  (long_name='Real exchange rate')
    ex (long_name='Exports')
    im (long_name='Imports')
    nx (long_name='Net exports')
    b  (long_name='Net foreign assets')
    g  (long_name='Government spending')
    cf (long_name='Foreign consumption')
    rf (long_name='Foreign real interest rate')
    z  (long_name='Productivity')
    e_pref (long_name='Preference error')
    e_nd   (long_name='Labour demand error')
    e_ns   (long_name='Labour supply error')
    e_k    (long_name='Capital demand error')
    e_ex   (long_name='Export error')
    e_im   (long_name='Import error')
    e_uip  (long_name='Risk premium')
    e_y    (long_name='GDP identity residual');

varexo u_z    (long_name='Productivity')
       u_pref (long_name='Consumer preference')
       u_nd   (long_name='Labour demand')
       u_ns   (long_name='Labour supply')
       u_k    (long_name='Capital demand')
       u_ex   (long_name='Export demand')
       u_im   (long_name='Import demand')
       u_g    (long_name='Government spending')
       u_cf   (long_name='Foreign consumption')
       u_rf   (long_name='Foreign interest rate')
       u_uip  (long_name='Risk premium')
       u_y    (long_name='GDP identity');

parameters alpha rho0 rho2 omega sigma sigma_f zeta1 zeta2 zeta3 rbar c_y k_y g_y ex_y im_y
           rho_z rho_pref rho_nd rho_ns rho_k rho_ex rho_im rho_g rho_cf rho_rf rho_uip rho_y;

alpha   = 0.7;    // labour share
rho0    = 1.2;    // relative risk aversion
rho2    = 1;      // curvature of utility in leisure
omega   = 0.7;    // home bias
sigma   = 1;      // price elasticity of imports
sigma_f = 1;      // price elasticity of exports
zeta1   = 0.5;    // capital: weight of the past
zeta2   = 0.475;  // capital: weight of the future
zeta3   = 0.25;   // capital: effect of the interest rate
rbar    = 0.01;   // not printed in the paper

c_y  = 0.77;
k_y  = 6.15;
g_y  = 0.3;
ex_y = 0.28;
im_y = 0.3;

// Starting values, which the specs refit. With rho_z = 0 each innovation is a permanent step.
rho_z = 0;  rho_nd = 0;  rho_ns = 0;
rho_pref = 0.5;  rho_k = 0.5;  rho_ex = 0.9;  rho_im = 0.9;  rho_g = 0.9;
rho_cf = 0.9;  rho_rf = 0.8;  rho_uip = 0.5;  rho_y = 0.5;

model(linear);
  [name='euler']
  r = rho0*(c(+1) - c) + e_pref;
  [name='uip']
  r = rf + q(+1) - q + e_uip;
  [name='production']
  y = alpha*n + (1 - alpha)*k + z;
  [name='labour_demand']
  n = y - w + e_nd;
  [name='capital']
  k = zeta1*k(-1) + zeta2*k(+1) + (1 - zeta1 - zeta2)*y - zeta3*r + e_k;
  [name='labour_supply']
  -n = (rho0*c - w + ((1 - omega)/omega)^sigma*q)/rho2 + e_ns;
  [name='imports']
  im = c - sigma*q + e_im;
  [name='exports']
  ex = cf + sigma_f*q + e_ex;
  [name='net_exports']
  nx = ex_y*ex - im_y*im;
  [name='market_clearing']
  y = c_y*c + k_y*(k - k(-1)) + g_y*g + nx + e_y;
  // Ruling out this equation's explosive root is the paper's terminal condition.
  [name='foreign_assets']
  b = (1 + rbar)*b(-1) + nx - im_y*q;

  z - z(-1)       = rho_z*(z(-1) - z(-2)) + u_z;
  e_nd - e_nd(-1) = rho_nd*(e_nd(-1) - e_nd(-2)) + u_nd;
  e_ns - e_ns(-1) = rho_ns*(e_ns(-1) - e_ns(-2)) + u_ns;

  e_pref = rho_pref*e_pref(-1) + u_pref;
  e_k    = rho_k*e_k(-1) + u_k;
  e_ex   = rho_ex*e_ex(-1) + u_ex;
  e_im   = rho_im*e_im(-1) + u_im;
  g      = rho_g*g(-1) + u_g;
  cf     = rho_cf*cf(-1) + u_cf;
  rf     = rho_rf*rf(-1) + u_rf;
  e_uip  = rho_uip*e_uip(-1) + u_uip;
  e_y    = rho_y*e_y(-1) + u_y;
end;

// Round sizes for the responses in `calibrate`. The test takes its sizes from the data.
shocks;
  var u_z;    stderr 0.01;
  var u_pref; stderr 0.01;
  var u_nd;   stderr 0.01;
  var u_ns;   stderr 0.01;
  var u_k;    stderr 0.01;
  var u_ex;   stderr 0.01;
  var u_im;   stderr 0.01;
  var u_g;    stderr 0.01;
  var u_cf;   stderr 0.01;
  var u_rf;   stderr 0.01;
  var u_uip;  stderr 0.01;
  var u_y;    stderr 0.01;
end;
