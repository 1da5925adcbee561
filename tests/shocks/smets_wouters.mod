// Smets and Wouters, "Shocks and Frictions in US Business Cycles" (American Economic Review, 2007):
// equations 1 to 15 at the posterior mode. The suffix f marks the economy with flexible prices and wages.
// As in the paper's estimation, the risk premium and the mark-ups are scaled to enter with a coefficient of 1.
@#define economies = ["", "f"]

@#for s in economies
var y@{s} c@{s} i@{s} q@{s} ks@{s} k@{s} z@{s} rk@{s} w@{s} l@{s} rr@{s};
@#endfor
var pi r a b g ei er ep ew dy dc dinve dw labobs pinfobs robs;
varexo e_a e_b e_g e_i e_r e_p e_w;
parameters adjustment sigma_c habit xi_w sigma_l xi_p iota_w iota_p psi Phi r_pi rho r_y r_dy alpha
           pi_bar impatience l_bar gamma_bar delta g_y lambda_w curvature_p curvature_w
           rho_a rho_b rho_g rho_i rho_r rho_p rho_w mu_p mu_w rho_ga;

adjustment = 5.48; sigma_c = 1.39; habit = 0.71; xi_w = 0.73; sigma_l = 1.92; xi_p = 0.65;
iota_w = 0.59; iota_p = 0.22; psi = 0.54; Phi = 1.61; alpha = 0.19;
r_pi = 2.03; rho = 0.81; r_y = 0.08; r_dy = 0.22;
pi_bar = 0.81; impatience = 0.16; l_bar = -0.1; gamma_bar = 0.43;
delta = 0.025; g_y = 0.18; lambda_w = 1.5; curvature_p = 10; curvature_w = 10;
rho_a = 0.95; rho_b = 0.18; rho_g = 0.97; rho_i = 0.71; rho_r = 0.12; rho_p = 0.90; rho_w = 0.97;
mu_p = 0.74; mu_w = 0.88; rho_ga = 0.52;

model(linear);
  # gamma = 1 + gamma_bar/100;
  # beta = 1/(1 + impatience/100);
  # bg = beta*gamma^(1 - sigma_c);
  # h = habit/gamma;
  # Rk = gamma/bg - (1 - delta);
  # W = (alpha^alpha*(1 - alpha)^(1 - alpha)/(Phi*Rk^alpha))^(1/(1 - alpha));
  # k_y = Phi*((1 - alpha)/alpha*Rk/W)^(alpha - 1);
  # i_y = (gamma - 1 + delta)*k_y;
  # c_y = 1 - g_y - i_y;
  # c2 = (sigma_c - 1)*(1 - alpha)/alpha*Rk*k_y/(lambda_w*c_y)/(sigma_c*(1 + h));
  # c3 = (1 - h)/((1 + h)*sigma_c);
  # q1 = bg*(1 - delta)/gamma;
  # k1 = (1 - delta)/gamma;

@#for s in economies
  y@{s} = c_y*c@{s} + i_y*i@{s} + Rk*k_y*z@{s} + g;
  c@{s} = (h*c@{s}(-1) + c@{s}(+1))/(1 + h) + c2*(l@{s} - l@{s}(+1)) - c3*rr@{s} + b;
  i@{s} = (i@{s}(-1) + bg*i@{s}(+1) + q@{s}/(gamma^2*adjustment))/(1 + bg) + ei;
  q@{s} = q1*q@{s}(+1) + (1 - q1)*rk@{s}(+1) - rr@{s} + b/c3;
  y@{s} = Phi*(alpha*ks@{s} + (1 - alpha)*l@{s} + a);
  ks@{s} = k@{s}(-1) + z@{s};
  z@{s} = (1 - psi)/psi*rk@{s};
  k@{s} = k1*k@{s}(-1) + (1 - k1)*(i@{s} + (1 + bg)*gamma^2*adjustment*ei);
  rk@{s} = l@{s} - ks@{s} + w@{s};
@#endfor

  wf = alpha*(ksf - lf) + a;
  wf = sigma_l*lf + (cf - h*cf(-1))/(1 - h);

  rr = r - pi(+1);
  (1 + bg*iota_p)*(pi - ep) = iota_p*pi(-1) + bg*pi(+1)
      - (1 - bg*xi_p)*(1 - xi_p)/(xi_p*((Phi - 1)*curvature_p + 1))*(alpha*(ks - l) + a - w);
  (1 + bg)*(w - ew) = w(-1) + bg*(w(+1) + pi(+1)) - (1 + bg*iota_w)*pi + iota_w*pi(-1)
      - (1 - bg*xi_w)*(1 - xi_w)/(xi_w*((lambda_w - 1)*curvature_w + 1))*(w - sigma_l*l - (c - h*c(-1))/(1 - h));
  r = rho*r(-1) + (1 - rho)*(r_pi*pi + r_y*(y - yf)) + r_dy*(y - yf - y(-1) + yf(-1)) + er;

  a = rho_a*a(-1) + e_a;
  b = rho_b*b(-1) + e_b;
  g = rho_g*g(-1) + e_g + rho_ga*e_a;
  ei = rho_i*ei(-1) + e_i;
  er = rho_r*er(-1) + e_r;
  ep = rho_p*ep(-1) + e_p - mu_p*e_p(-1);
  ew = rho_w*ew(-1) + e_w - mu_w*e_w(-1);

  dy = gamma_bar + y - y(-1);
  dc = gamma_bar + c - c(-1);
  dinve = gamma_bar + i - i(-1);
  dw = gamma_bar + w - w(-1);
  labobs = l_bar + l;
  pinfobs = pi_bar + pi;
  robs = 100*((1 + pi_bar/100)*gamma/bg - 1) + r;
end;

shocks;
  var e_a; stderr 0.45;
  var e_b; stderr 0.24;
  var e_g; stderr 0.52;
  var e_i; stderr 0.45;
  var e_r; stderr 0.24;
  var e_p; stderr 0.14;
  var e_w; stderr 0.24;
end;

varobs dy dc dinve dw labobs pinfobs robs;
