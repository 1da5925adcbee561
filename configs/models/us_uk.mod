// The UK and the US, each with a tradable (T) and a non-tradable (NT) sector, after Minford, Ou and Zhu,
// "Is there PPP in the data? New evidence from a structural DSGE model" (Cardiff E2025/6).
// Variables are deviations in per cent, and rates are per quarter. A rise in q is a fall of sterling.
// Tags give the paper's number for the UK's equation. docs/studies/us-uk.md lists the departures from the print.
//
// ppp = true:  productivities converge and q returns to zero.
// ppp = false: they do not, and q settles wherever foreign assets stop changing.
@#ifndef ppp
  @#define ppp = true
@#endif

@#define countries = ["uk", "us"]
@#define sectors = ["T_uk", "NT_uk", "T_us", "NT_us"]

@#for c in countries
  @#if c == "uk"
    @#define C = "UK"
  @#else
    @#define C = "US"
  @#endif
var gdp_@{c} (long_name='@{C} output')
    pi_@{c}  (long_name='@{C} inflation')
    R_@{c}   (long_name='@{C} interest rate')
    r_@{c}   (long_name='@{C} real interest rate')
    cT_@{c}  (long_name='@{C} tradable consumption')
    cNT_@{c} (long_name='@{C} non-tradable consumption')
    im_@{c}  (long_name='@{C} imports')
    pNT_@{c} (long_name='@{C} relative price of non-tradables')
    n_@{c}   (long_name='@{C} hours')
    g_@{c}   (long_name='@{C} government spending')
    ej_@{c}  (long_name='@{C} preference error')
    ep_@{c}  (long_name='@{C} mark-up error')
    eR_@{c}  (long_name='@{C} policy error');
varexo uj_@{c} (long_name='@{C} preference')
       up_@{c} (long_name='@{C} mark-up')
       uR_@{c} (long_name='@{C} interest rate')
       ug_@{c} (long_name='@{C} spending');
  @#for s in ["T", "NT"]
    @#if s == "T"
      @#define S = C + " tradable"
    @#else
      @#define S = C + " non-tradable"
    @#endif
var y@{s}_@{c}  (long_name='@{S} output')
    n@{s}_@{c}  (long_name='@{S} hours')
    w@{s}_@{c}  (long_name='@{S} wage')
    pi@{s}_@{c} (long_name='@{S} inflation')
    z@{s}_@{c}  (long_name='@{S} productivity')
    dz@{s}_@{c} (long_name='@{S} productivity growth');
varexo u@{s}_@{c} (long_name='@{S} productivity');
  @#endfor
parameters cn_@{c}     (long_name='@{C} non-tradable consumption / GDP')
           ct_@{c}     (long_name='@{C} tradable consumption / GDP')
           m_@{c}      (long_name='@{C} imports / GDP')
           gy_@{c}     (long_name='@{C} government spending / GDP')
           ratio_@{c}  (long_name='@{C} non-tradable / tradable output')
           phi_@{c}    (long_name='@{C} preference for non-tradables')
           alpha_@{c}  (long_name='@{C} openness')
           eta_@{c}    (long_name='@{C} inverse wage elasticity')
           xi_@{c}     (long_name='@{C} substitutability of labour')
           nu_@{c}     (long_name='@{C} substitutability of imports')
           omega_@{c}  (long_name='@{C} Calvo probability')
           rho_@{c}    (long_name='@{C} policy inertia')
           phi_pi_@{c} (long_name='@{C} response to inflation')
           phi_y_@{c}  (long_name='@{C} response to output growth')
           rho_j_@{c}  (long_name='@{C} persistence of preferences')
           rho_p_@{c}  (long_name='@{C} persistence of the mark-up')
           rho_R_@{c}  (long_name='@{C} persistence of the policy error')
           rho_g_@{c}  (long_name='@{C} persistence of spending');
@#endfor

var q  (long_name='Real exchange rate')
    dQ (long_name='Nominal depreciation');
parameters beta (long_name='Discount factor');
@#if ppp
parameters lambda (long_name='Weight on the expected exchange rate');
@#else
var bf (long_name='UK foreign assets');
parameters assets (long_name='UK foreign assets / GDP');
@#endif

// The VECM numbers the sectors from 1 to 4: f are the lags of growth, and dij pulls sector i towards j.
// The paper prints only the own lags. Unless refitted, other lags are zero and every dij is d.
@#if ppp
parameters d (long_name='Speed of convergence');
d = 0.02;
@#endif
@#for i in 1:4
  @#for j in 1:4
parameters f@{i}@{j};
f@{i}@{j} = 0;
    @#if ppp && i != j
parameters d@{i}@{j};
d@{i}@{j} = d;
    @#endif
  @#endfor
@#endfor

// Table 1 of the paper.
beta = 0.99;
cn_uk    = 0.29;  cn_us    = 0.55;
ct_uk    = 0.34;  ct_us    = 0.11;
m_uk     = 0.20;  m_us     = 0.18;
gy_uk    = 0.21;  gy_us    = 0.18;
ratio_uk = 0.80;  ratio_us = 5.56;
rho_g_uk = 0.94;  rho_g_us = 0.92;
f11      = 0.21;  f33      = 0.28;
f22      = 0.18;  f44      = 0.09;
@#if ppp
phi_uk    = 3.27;  phi_us    = 1.41;
alpha_uk  = 0.33;  alpha_us  = 0.44;
eta_uk    = 0.78;  eta_us    = 0.77;
xi_uk     = 0.46;  xi_us     = 0.59;
nu_uk     = 1.74;  nu_us     = 1.63;
omega_uk  = 0.33;  omega_us  = 0.36;
rho_uk    = 0.49;  rho_us    = 0.29;
phi_pi_uk = 2.58;  phi_pi_us = 2.14;
phi_y_uk  = 0.17;  phi_y_us  = 0.30;
rho_j_uk  = 0.83;  rho_j_us  = 0.92;
rho_p_uk  = 0.91;  rho_p_us  = 0.88;
rho_R_uk  = 0.74;  rho_R_us  = 0.91;
// Stands in for the terminal condition q = 0. It leaves a root of 1.000007, which must count as unstable.
lambda = 1 - 1e-5;
@#else
phi_uk    = 2.43;  phi_us    = 1.27;
alpha_uk  = 0.36;  alpha_us  = 0.49;
eta_uk    = 0.54;  eta_us    = 0.86;
xi_uk     = 0.48;  xi_us     = 0.43;
nu_uk     = 1.47;  nu_us     = 1.91;
omega_uk  = 0.31;  omega_us  = 0.32;
rho_uk    = 0.56;  rho_us    = 0.23;
phi_pi_uk = 2.26;  phi_pi_us = 2.78;
phi_y_uk  = 0.15;  phi_y_us  = 0.26;
rho_j_uk  = 0.82;  rho_j_us  = 0.92;
rho_p_uk  = 0.91;  rho_p_us  = 0.89;
rho_R_uk  = 0.73;  rho_R_us  = 0.91;
assets = 1.18;
@#endif

model(linear);
@#for (c, o, way) in [("uk", "us", "+"), ("us", "uk", "-")]
  # K_@{c} = (alpha_@{c}/(1 - alpha_@{c}))^(1/nu_@{c}) * m_@{c}^(1 - 1/nu_@{c}) * ct_@{c}^(1/nu_@{c});
  # L_@{c} = ((1 - alpha_@{c})/alpha_@{c})^(1/nu_@{c}) * ct_@{c}^(1 - 1/nu_@{c}) * m_@{c}^(1/nu_@{c});
  # kappa_@{c} = (1 - omega_@{c})*(1 - beta*omega_@{c})/omega_@{c};
  # sT_@{c} = 1/(1 + ratio_@{c});
  # vT_@{c} = (ct_@{c} + m_@{c})/(ct_@{c} + m_@{c} + cn_@{c} + gy_@{c});

  [name='A.1 tradable demand, @{c}']
  (ct_@{c} + K_@{c}/nu_@{c})*cT_@{c} = cn_@{c}/phi_@{c}*(pNT_@{c} + cNT_@{c}) - K_@{c}*(1 - 1/nu_@{c})*im_@{c};
  [name='A.2 non-tradable demand, @{c}']
  cNT_@{c} = cNT_@{c}(+1) + pNT_@{c}(+1) - pNT_@{c} - beta*r_@{c} - (ej_@{c}(+1) - ej_@{c});
  [name='A.3 imports, @{c}']
  (m_@{c} + L_@{c}/nu_@{c})*im_@{c} = cn_@{c}/phi_@{c}*(pNT_@{c} + cNT_@{c} - (@{way}q)) - L_@{c}*(1 - 1/nu_@{c})*cT_@{c};
  [name='hours, @{c}']
  n_@{c} = sT_@{c}*nT_@{c} + (1 - sT_@{c})*nNT_@{c};
  @#for s in ["T", "NT"]
  [name='A.4-5 labour supply, @{s}_@{c}']
  xi_@{c}*n@{s}_@{c} + (eta_@{c} - xi_@{c})*n_@{c} = w@{s}_@{c} - pNT_@{c} - cNT_@{c};
  [name='A.6-7 production, @{s}_@{c}']
  y@{s}_@{c} = z@{s}_@{c} + n@{s}_@{c};
  [name='A.9-12 Phillips curve, @{s}_@{c}']
  pi@{s}_@{c} = beta*pi@{s}_@{c}(+1) + kappa_@{c}*(w@{s}_@{c} - z@{s}_@{c});
  @#endfor
  [name='A.8 price of non-tradables, @{c}']
  pNT_@{c} = wNT_@{c} - yNT_@{c} + nNT_@{c};
  [name='A.13-14 consumer prices, @{c}']
  pi_@{c} = (1 - alpha_@{c})*(sT_@{c}*piT_@{c} + (1 - sT_@{c})*piNT_@{c}) + alpha_@{c}*(piT_@{o} @{way} dQ) + ep_@{c};
  [name='A.15 Taylor rule, @{c}']
  R_@{c} = rho_@{c}*R_@{c}(-1) + (1 - rho_@{c})*(phi_pi_@{c}*pi_@{c} + phi_y_@{c}*(gdp_@{c} - gdp_@{c}(-1))) + eR_@{c};
  [name='A.20 Fisher, @{c}']
  r_@{c} = R_@{c} - pi_@{c}(+1);
  [name='A.21 tradable market, @{c}']
  (ct_@{c} + m_@{c})*yT_@{c} = ct_@{c}*cT_@{c} + m_@{c}*im_@{o};
  [name='A.22 non-tradable market, @{c}']
  (cn_@{c} + gy_@{c})*yNT_@{c} = cn_@{c}*cNT_@{c} + gy_@{c}*g_@{c};
  [name='A.23 GDP, @{c}']
  gdp_@{c} = vT_@{c}*yT_@{c} + (1 - vT_@{c})*(pNT_@{c} + yNT_@{c});

  g_@{c} = rho_g_@{c}*g_@{c}(-1) + ug_@{c};
  @#for e in ["j", "p", "R"]
  e@{e}_@{c} = rho_@{e}_@{c}*e@{e}_@{c}(-1) + u@{e}_@{c};
  @#endfor
@#endfor

  [name='A.19 nominal exchange rate']
  dQ = q - q(-1) - piT_us + piT_uk;
@#if ppp
  [name='A.18 interest parity']
  q = lambda*q(+1) + r_us - r_uk;
@#else
  [name='A.18 interest parity']
  q = q(+1) + r_us - r_uk;
  [name='A.17 balance of payments']
  bf = bf(-1)/beta + r_us(-1) + m_uk/assets*(im_us - q - im_uk);
@#endif

@#for i in 1:4
  z@{sectors[i]} = z@{sectors[i]}(-1) + dz@{sectors[i]};
  [name='A.47 productivity, @{sectors[i]}']
  dz@{sectors[i]} = -f@{i}@{i}*dz@{sectors[i]}(-1)
  @#for j in 1:4 when j != i
    + f@{i}@{j}*dz@{sectors[j]}(-1)
    @#if ppp
    - d@{i}@{j}*(z@{sectors[i]}(-1) - z@{sectors[j]}(-1))
    @#endif
  @#endfor
    + u@{sectors[i]};
@#endfor
end;

// The paper prints no sizes. The specs fit them to the data, starting from these.
shocks;
@#for c in countries
  @#for u in ["j", "p", "R", "g", "T", "NT"]
  var u@{u}_@{c}; stderr 1;
  @#endfor
@#endfor
end;
