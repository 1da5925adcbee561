// A small open economy with incomplete exchange-rate pass-through, derived from section 2 of
// the paper described in docs/studies/pass-through.md.
// The price-setting equations are exact to first order only.
//
// Prices are divided by the consumer price level, except pxl and pmp, which are in foreign currency
// and divided by the foreign price level. Foreign variables are constant.

var
    C     (long_name='Consumption')
    lam   (long_name='Marginal utility')
    H     (long_name='Hours')
    Hc    (long_name='Hours in final goods')
    Hy    (long_name='Hours in intermediate goods')
    Q     (long_name='Inputs to final goods')
    Z     (long_name='Inputs to intermediate goods')
    Y     (long_name='Intermediate output')
    Yd    (long_name='Home sales')
    Yx    (long_name='Exports')
    Ym    (long_name='Imports')
    w     (long_name='Real wage')
    mcc   (long_name='Marginal cost of final goods')
    mcy   (long_name='Marginal cost of intermediate goods')
    pq    (long_name='Price of inputs')
    py    (long_name='Producer price')
    px    (long_name='Retail export price')
    pm    (long_name='Retail import price')
    pxb   (long_name='Wholesale export price')
    pmb   (long_name='Wholesale import price')
    pxp   (long_name='Export price set in producer currency')
    pxl   (long_name='Export price set in local currency')
    pmp   (long_name='Import price set in producer currency')
    pml   (long_name='Import price set in local currency')
    pic piy piw pixp pixl pimp piml       // gross inflation of each sticky price
    dep   (long_name='Gross depreciation')
    q     (long_name='Real exchange rate')
    R     (long_name='Gross interest rate')
    b     (long_name='Net foreign assets')
    u     (long_name='Risk premium')
    thc thy thx thm                       // elasticities of demand
    dPm   (long_name='Import price inflation')
    dPx   (long_name='Export price inflation')
    dPy   (long_name='Producer price inflation')
    dPc   (long_name='Consumer price inflation')
    de    (long_name='Depreciation');

varexo
    uip   (long_name='UIP shock')
    ec    (long_name='Consumer mark-up shock')
    ey    (long_name='Producer mark-up shock')
    ex    (long_name='Export mark-up shock')
    em    (long_name='Import mark-up shock');

parameters
    phi_c phi_y alpha alpha_f nu nu_f delta delta_f omega omega_f
    thc_bar thy_bar thx_bar thm_bar thh zeta chi eta beta pi_bar
    phi1 phi2 psi rho_R rho_pi rho_u rho_c rho_y rho_x rho_m;

// The paper's Table 2.
phi_c = 0.42;  phi_y = 0.77;      // shares of intermediate inputs
alpha = 0.85;  alpha_f = 0.064;   // weights on home goods, at home and abroad
nu = 1.5;      nu_f = 1.5;        // substitution between home and foreign goods
delta = 0.4;   delta_f = 0.4;     // labour needed to distribute a unit of imports
omega = 0.6;   omega_f = 0.4;     // shares of exports and of imports priced in producer currency
thc_bar = 6;   thy_bar = 6;  thx_bar = 15;  thm_bar = 6;  thh = 6;
zeta = 0.85;   chi = 3;           // habit, inverse Frisch elasticity
eta = 0.57017;                    // printed as 0.570: the value at which H = 1
beta = 1.03^(-1/4);
pi_bar = 1.005;                   // at home and abroad
phi1 = 0;      phi2 = 400;        // costs of changing a price, and its rate of inflation
psi = 0.02;                       // the risk premium's response to net foreign assets
rho_R = 0.65;  rho_pi = 1.8;
rho_u = 0.9;   rho_c = 0.5;  rho_y = 0.3;  rho_x = 0.75;  rho_m = 0.5;

model;
    # R_bar = pi_bar/beta;
    # R_abroad = R_bar*exp(-psi*b + u);
    @#for p in ["pic", "piy", "piw", "pixp", "pixl", "pimp", "piml"]
    # cost_@{p} = phi1*(log(@{p}/pi_bar) - beta*log(@{p}(+1)/pi_bar))
                + phi2*(log(@{p}/@{p}(-1)) - beta*log(@{p}(+1)/@{p}));
    @#endfor

    // Costs and factor demands
    mcc = (pq/phi_c)^phi_c * (w/(1 - phi_c))^(1 - phi_c);
    pq*Q = phi_c*mcc*C;
    w*Hc = (1 - phi_c)*mcc*C;
    mcy = (pq/phi_y)^phi_y * (w/(1 - phi_y))^(1 - phi_y);
    pq*Z = phi_y*mcy*Y;
    w*Hy = (1 - phi_y)*mcy*Y;

    // Demand and market clearing
    pq^(1 - nu) = alpha*py^(1 - nu) + (1 - alpha)*pm^(1 - nu);
    Yd = alpha*(py/pq)^(-nu)*(Q + Z);
    Ym = (1 - alpha)*(pm/pq)^(-nu)*(Q + Z);
    Yx = alpha_f*(px/q)^(-nu_f);
    Y = Yd + Yx;
    H = Hc + Hy + delta*Ym;

    // Trade prices at the dock and after distribution
    pxb = pxp^omega * (q*pxl)^(1 - omega);
    pmb = (q*pmp)^omega_f * pml^(1 - omega_f);
    px = pxb + delta_f*q;
    pm = pmb + delta*w;

    // Price over margin, less the elasticity of demand, equals the marginal cost of adjustment
    [name='consumer prices']   1/(1 - mcc) - thc = cost_pic;
    [name='producer prices']   py/(py - mcy) - thy = cost_piy;
    [name='exports, producer'] pxp/(pxp - mcy) - thx*pxp/(pxp + delta_f*q) = cost_pixp;
    [name='exports, local']    pxl/(pxl - mcy/q) - thx*pxl/(pxl + delta_f) = cost_pixl;
    [name='imports, producer'] pmp/(pmp - 1) - thm*pmp/(pmp + delta*w/q) = cost_pimp;
    [name='imports, local']    pml/(pml - q) - thm*pml/(pml + delta*w) = cost_piml;
    [name='wages']             thh*eta*H^chi/(lam*w) - (thh - 1) = cost_piw;

    // Households and policy
    lam = (1 - zeta)/(C - zeta*C(-1));
    [name='euler']  lam = beta*R*lam(+1)/pic(+1);
    [name='parity'] R = R_abroad*dep(+1);
    [name='assets'] b/R_abroad = b(-1)*dep/pic + pxb*Yx - pmb*Ym;
    [name='policy'] R = rho_R*R(-1) + (1 - rho_R)*(R_bar + rho_pi*(pic - pi_bar));

    // Inflation rates
    piy = pic*py/py(-1);
    piw = pic*w/w(-1);
    pixp = pic*pxp/pxp(-1);
    piml = pic*pml/pml(-1);
    pixl = pi_bar*pxl/pxl(-1);
    pimp = pi_bar*pmp/pmp(-1);
    q = q(-1)*dep*pi_bar/pic;

    // Shock processes
    u = rho_u*u(-1) + uip;
    @#for s in ["c", "y", "x", "m"]
    log(th@{s}/th@{s}_bar) = rho_@{s}*log(th@{s}(-1)/th@{s}_bar) + e@{s};
    @#endfor

    // Observables: changes in the logs of wholesale prices and of the exchange rate
    dPm = log(pic*pmb/pmb(-1));
    dPx = log(pic*pxb/pxb(-1));
    dPy = log(piy);
    dPc = log(pic);
    de = log(dep);
end;

initval;
    C = 0.196;  lam = 5.1;  H = 1;  Hc = 0.706;  Hy = 0.282;
    Q = 0.0334;  Z = 0.0616;  Y = 0.0875;  Yd = 0.0702;  Yx = 0.0173;  Ym = 0.0285;
    w = 0.134;  mcc = 0.833;  mcy = 1.88;  pq = 2.06;  py = 2.26;  q = 1.026;
    px = 2.46;  pxb = 2.045;  pxp = 2.045;  pxl = 1.993;
    pm = 1.296;  pmb = 1.242;  pml = 1.242;  pmp = 1.21;
    pic = pi_bar;  piy = pi_bar;  piw = pi_bar;  pixp = pi_bar;  pixl = pi_bar;  pimp = pi_bar;  piml = pi_bar;
    dep = 1;  R = pi_bar/beta;
    thc = thc_bar;  thy = thy_bar;  thx = thx_bar;  thm = thm_bar;
    dPm = log(pi_bar);  dPx = log(pi_bar);  dPy = log(pi_bar);  dPc = log(pi_bar);
end;

shocks;
    var uip; stderr 0.005;
    var ec;  stderr 0.2;
    var ey;  stderr 0.2;
    var ex;  stderr 0.35;
    var em;  stderr 0.35;
end;

varobs dPm dPx dPy dPc de;

steady;
stoch_simul(order=1, irf=20, nograph) dPm dPx dPy dPc de;
